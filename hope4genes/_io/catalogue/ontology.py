"""A part of the Cell Ontology, and which of its terms a class's name stands for.

The mapping is model-labelled. data/models/README.md describes the table.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.names import as_typed
from hope4genes._data.tree import path_to
from hope4genes._errors import check_choice
from hope4genes._shipped import shipped

# These have only the types that are found in any organ.
_BLOOD_ORGANS = ("adipose", "blood", "bone marrow", "lymph node", "spleen", "thymus")


@cache
def terms() -> pd.DataFrame:
    """By name, each parent before its children."""
    path = shipped("models", "ontology.tsv")
    return pd.read_csv(path, sep="\t", index_col="name", keep_default_na=False)


@cache
def parents() -> dict[str, str]:
    """Of each term that is not at the top."""
    return {name: parent for name, parent in terms()["parent"].items() if parent}


@cache
def term_of(name: str) -> str | None:
    """The finest term that fits a name, an id, or a numbered cluster of the type."""
    if name in terms().index:
        return name
    text = " ".join(re.sub(r"\bcells?\b", " ", re.sub("[._-]", " ", name.lower())).split())
    fitting = (
        term
        for term, code, pattern in terms()[["id", "pattern"]].itertuples()
        if name == code or re.fullmatch(rf"({pattern})s?( type \w\w?| \d)?", text)
    )
    return max(fitting, key=lambda term: len(path_to(term, parents())), default=None)


def with_terms(card: Card, classes: Iterable[str]) -> Card:
    """Return the card with the id of each class and parent, as in CL:0000084, if it is of cells."""
    if not card.of_cells:
        return card
    named = {name: term_of(name) for name in (*classes, *card.parents.values())}
    ids = terms()["id"].to_dict()
    return replace(card, terms={name: ids[term] for name, term in named.items() if term})


def found_in(organs: tuple[str, ...], names: tuple[str, ...]) -> list[str]:
    """Those of the terms that these organs can hold. One that lists none goes by its parent."""
    listed = {name: set(text.split(",")) for name, text in terms()["organs"].items() if text}
    wanted = {as_typed(organ) for organ in organs}
    for organ in sorted(wanted):
        check_choice("tissue", organ, sorted(set(_BLOOD_ORGANS).union(*listed.values())))
    lines = ([wanted, *(listed[n] for n in path_to(t, parents()) if n in listed)] for t in names)
    return [name for name, line in zip(names, lines, strict=True) if line[-1] & wanted]
