"""Bring a reference in an older format up to today's. Nothing else knows a reference's age."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hope4genes._data.block import are_absolute
from hope4genes._data.card import Card
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue import entries
from hope4genes._io.catalogue.ontology import with_terms
from hope4genes._methods.tree.state import fork_masks
from hope4genes._model.panel import Panel
from hope4genes._model.state import checked_numbers, require

Document = dict[str, Any]
# Older formats kept sentences. Any but these may name a sample.
_NAMES_NO_SAMPLE = re.compile(
    r"Only \d+ samples: |The cohort looks like a single class|Low coverage|No usable marker"
    r"|Fewer than min_markers|No marker of its own|The centroids look like|Each of the \d+ batch"
    r"|Negative values were|The values look like logs"
)


def migrated(old: Document, panel: Panel, signature: Signature | None) -> Document:
    """`panel` and `signature` are the document's, which have never changed their form."""
    version = old["format_version"]
    old = _from_format_1(old) if version < 2 else old
    old = _with_forks(old, panel, _from_format_2) if version < 3 else old
    old = _from_format_3(old, panel, signature) if version < 4 else old
    return _from_format_4(old, panel, signature) if version < 5 else old


def _from_format_1(old: Document) -> Document:
    """The same document in format 2."""
    require(old["center"] in ("cohort", "none", "sample"))
    n_samples, is_fitted = int(old["n_samples"]), old["center"] == "cohort"
    require(n_samples >= 4 or not is_fitted)
    # Format 1 kept no warnings, but this one follows from what it did keep.
    few = f"Only {n_samples} samples: so small a cohort is unsteady. Fit on a larger one."
    steps = {name: old[name] for name in ("transform", "duplicates", "sparse")}
    return old | {
        "origin": {
            "n_samples": n_samples,
            "provenance": old["provenance"],
            "warnings": [few] * (is_fitted and n_samples < 12),
            "name": None,
            "citation": None,
        },
        "preprocessing": {**steps, "ranks": old["center"] == "sample"},
        "state": old["learned"] if is_fitted else None,
    }


def _with_forks(old: Document, panel: Panel, change: Callable[..., Document]) -> Document:
    """With a change made to the model, and to each fork if it is a tree."""
    if old["method"] == "tree":
        forks = old["state"]["forks"]
        forks = [change(fork, panel.select(*fork_masks(fork, panel))) for fork in forks]
        old = old | {"state": {"forks": forks}}
    return change(old, panel)


def _from_format_2(old: Document, panel: Panel) -> Document:
    """Format 3 keeps no table of all classes by all genes."""
    state, norms = dict(old["state"] or {}), dict(old.get("norms") or {})
    if "memories" in state:
        shape = len(panel.classes), len(panel.genes)
        for name in {"weights", "across", "within"} & state.keys():
            state[name] = checked_numbers(state[name], shape)[panel.class_of, panel.gene_of]
        memories = checked_numbers(state["memories"], (shape[0], shape[0]))
        rows, columns = np.nonzero(memories)
        state |= {"memories": memories[rows, columns], "rows": rows, "columns": columns}
    means, spreads = (np.array(norms.pop(name, [[0]])) for name in ("means", "spreads"))
    if (held := means.any(axis=1)).any():
        norms |= {"held": held, "means": means[held], "spreads": spreads[held][:, held]}
    return old | {"state": None if old["state"] is None else state, "norms": norms}


def _from_format_3(old: Document, panel: Panel, signature: Signature | None) -> Document:
    """Format 4 keeps its whole `Scale` and `is_database`, and codes in place of sentences."""

    def renamed(part: Document, _: Panel) -> Document:
        norms = (part.get("norms") or {}) | {"doubt": (part["state"] or {}).get("doubt", 0.0)}
        return {"method": "graded"} | part | {"spread": part["scale"], "norms": norms}

    new, typical, state = _with_forks(old, panel, renamed), old["typical"], old["state"] or {}
    if typical:
        names = "distance", "log_size"
        new["norms"]["drift"] = [[typical[f"{n}_mean"], typical[f"{n}_sd"]] for n in names]
    are_levels = state.get(
        "absolute", typical.get("absolute", are_absolute(np.array(old["centre"])))
    )
    known = {"is_absolute": bool(are_levels), "n_genes": int(typical.get("n_genes", 0))}
    lines = filter(_NAMES_NO_SAMPLE.match, old["origin"]["warnings"])
    is_list = signature is not None and "centroids" not in old["signature"]
    is_long = is_list and signature is not None and (signature._is_long_list or signature._parents)
    return new | {
        "origin": old["origin"] | {"warnings": [("stored", {"line": line}) for line in lines]},
        "scale": old["preprocessing"] | known,
        "background": (others := old["background"]) and others | {"spread": others["scale"]},
        "is_database": bool(is_long or "found" in state),
    }


def _from_format_4(old: Document, panel: Panel, signature: Signature | None) -> Document:
    """Format 5 has a card, for what was in `origin` and `tree` or went by the model's name."""

    def with_new_names(part: Document, _: Panel) -> Document:
        new_names = {"say": "cohort_weight", "home": "baseline"}
        norms = {new_names.get(name, name): value for name, value in part["norms"].items()}
        return part | {"norms": norms}

    origin = old["origin"]
    parents = dict(old.get("tree", {}) if signature is None else signature._parents)
    # A model that kept its name from the catalogue gets what used to go by that name.
    entry = entries().get(origin["name"])
    card = replace(
        Card() if entry is None else entry.card,
        name=origin["name"] or "",
        version=origin.get("version") or "",
        citation=origin["citation"] or "",
        validation=origin.get("validation") or "",
        home=tuple(origin.get("home", ())),
        figures={},
        allows_for_healthy=False,  # which would change its calls
        covers_home=bool(origin.get("home")),
        of_cells=bool(origin.get("of_cells")),
        rare=dict(origin.get("rare", ())),
        parents=parents,
        no_tumour=tuple(name for name in parents if parents[name] == "Healthy tissue"),
    )
    return _with_forks(old, panel, with_new_names) | {
        "card": with_terms(card, panel.classes).to_document(),
        "training": {name: origin[name] for name in ("n_samples", "provenance", "warnings")},
        "gathering": old.get("gathering", ()),
    }
