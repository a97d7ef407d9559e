"""The catalogue as a table."""

import os
from dataclasses import replace
from typing import Any

import pandas as pd

from hope4genes._errors import counted
from hope4genes._io.catalogue import Entry, entries, make, named_entry
from hope4genes._io.reference_file import read_model
from hope4genes._methods import method_named


def models(name: Any = None, *, fetch: bool = False) -> pd.DataFrame:
    """List the models that `classify` takes by name, or describe a saved one.

    Parameters
    ----------
    name : str or path, optional
        Keep only this model's row. It may be a `.h4g` file.
    fetch : bool, default False
        Download now whatever these models need. Otherwise nothing is fetched.

    Returns
    -------
    DataFrame
        By `name`: its `title`, `kind`, `classes` (joined by semicolons), `species`, the `samples`
        that it suits, `version`, `citation`, `licence`, `validation`, `source` (`shipped`, or
        the address from which it is downloaded), its `home`, and how to get its authors' `rule`.

    Examples
    --------
    >>> h4g.models().loc["breast-er", "classes"]
    'ER-positive; ER-negative'
    """
    if name is not None and (isinstance(name, os.PathLike) or str(name).endswith(".h4g")):
        listed = [_entry_of_file(name)]
    else:
        listed = list(entries().values()) if name is None else [named_entry(name)]
        for entry in listed:
            if fetch and entry.url:
                make(entry)
    rows = {entry.card.name: _row(entry) for entry in listed}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")


def _row(entry: Entry) -> dict[str, str]:
    card = entry.card
    return {
        "title": card.title,
        "kind": entry.kind,
        "classes": "; ".join(entry.classes),
        "species": card.species or "as it was fitted",
        "samples": card.samples,
        "version": card.version or "not stated",
        "citation": card.citation or "not stated",
        "licence": card.licence or "not stated",
        "validation": card.validation or "Not validated: its file holds no validation.",
        "source": entry.url or "shipped",
        "home": "; ".join(card.home) or "none",
        "rule": card.rule or "This is its authors' own.",
    }


def _entry_of_file(path: Any) -> Entry:
    model = read_model(path)
    file = os.path.basename(path)
    genes = counted(len(method_named(model.method).wanted_genes(model)), "gene")
    card = replace(
        model.card,
        name=model.card.name or file,
        title=repr(model),
        samples=model.card.samples or f"Any that has most of its {genes}",
    )
    return Entry(card, "reference", recipe="", classes=model.classes, url=file)
