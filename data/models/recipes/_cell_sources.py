"""Read each source of cells' profiles, and bring it to human genes, terms and one depth."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.tree import path_to
from hope4genes._genes.table import gene_table
from hope4genes._io.catalogue import ontology
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._log import Log
from hope4genes._methods._technical import are_technical
from hope4genes._shipped import shipped

from ._profiles import shipped_profiles

# Each profile is scaled to the counts of a usual cell.
DEPTH = 3000
# Two long RNAs show whether the nucleus alone was taken. The V and J segments of an antibody or a
# T cell receptor follow the clone.
_NOT_OF_THE_TYPE = r"MALAT1$|NEAT1$|(IG[HKL]|TR[AB])[VJ]\d"
# A gene that the Protein Atlas's table lacks is kept if a profile has this many per million.
_LEAST_PEAK = 30
# In a table of means of logs, the highest 100 genes hold under this share.
_LOGS_SHARE = 0.2


class Source(NamedTuple):
    """One study's profiles."""

    # The genes that it has x its profiles, each under its term. A term may have several.
    table: pd.DataFrame
    is_of_mice: bool = False


@cache
def matching() -> dict[str, Any]:
    """Return the contents of cell_sources.toml."""
    return tomllib.loads(shipped("models", "cell_sources.toml").read_text("utf-8"))


@cache
def protein_atlas() -> pd.DataFrame:
    """Return the shipped profiles, as counts."""
    amounts = 2 ** shipped_profiles("cell-type")[0] - 1
    return _at_depth(_under_terms(_without_technical(amounts), "protein-atlas"))


def read_sources(paths: list[Path]) -> list[Source]:
    """Return the Protein Atlas and the tables in these files, as counts."""
    names = [path.name.partition(".")[0] for path in paths]
    tables = {name: _read(path, name) for name, path in zip(names, paths, strict=True)}
    of_logs = {name: tables.pop(name) for name in names if name in matching()["only_listed"]}

    counts = [protein_atlas(), *map(_as_counts, tables.values())]
    known = pd.concat(counts, axis=1).fillna(0)
    is_seen = known.max(axis=1) >= _LEAST_PEAK * DEPTH / 1e6
    known = known[is_seen | known.index.isin(protein_atlas().index)]

    sources = [Source(table[table.index.isin(known.index)]) for table in counts]
    for name, table in of_logs.items():
        sources.append(Source(_with_counts_of_kin(table, known), name in matching()["of_mice"]))
    return sources


def _read(path: Path, name: str) -> pd.DataFrame:
    if ".txt" in path.suffixes:
        table = pd.read_csv(path, sep="\t", index_col=0)
    else:
        table = read_plain_file(path, "expression", Log(quiet=True))
    table = _under_terms(table, name)
    symbols = [_human_symbol(str(gene), name in matching()["of_mice"]) for gene in table.index]
    return _without_technical(table.groupby(symbols).max())


def _under_terms(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Return the profiles that stand for a term, each under the name of that."""
    listed = matching()["terms"].get(source, {})
    terms = {column: term for term, columns in listed.items() for column in columns}
    if source not in matching()["only_listed"]:
        terms = {column: ontology.term_of(column) for column in table} | terms
    table = table.set_axis(table.columns.map(terms), axis=1)
    return table.loc[:, table.columns.isin(ontology.terms().index)]


@cache
def _human_symbol(gene: str, is_of_mice: bool) -> str:
    """Return the symbol of a gene, or of a mouse gene's orthologue, as the Protein Atlas has it."""
    name = gene
    human, mouse = gene_table("human"), gene_table("mouse")
    number = mouse.find(name.upper()) if is_of_mice else None
    if number is not None and number >= 0:
        name = mouse[number].orthologue or name
    number = None if name in protein_atlas().index else human.find(name.upper())
    return name if number is None or number < 0 else human[number].symbol


def _without_technical(table: pd.DataFrame) -> pd.DataFrame:
    return table[~are_technical(list(table.index)) & ~table.index.str.match(_NOT_OF_THE_TYPE)]


def _at_depth(table: pd.DataFrame) -> pd.DataFrame:
    return table / table.to_numpy().sum(axis=0) * DEPTH


def _as_counts(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of all genes as counts. One of logs takes the Protein Atlas's, by rank."""
    highest = np.sort(table, axis=0)[-100:].sum(axis=0)
    if np.median(highest / table.to_numpy().sum(axis=0)) < _LOGS_SHARE:
        usual = protein_atlas().reindex(table.index, fill_value=0)
        table = table.apply(_by_rank, like=usual)
    return _at_depth(table)


def _with_counts_of_kin(table: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Give each profile of logs the counts of its nearest kin among the `known` ones, by rank."""
    table = table[table.index.isin(known.index)]
    known = known.loc[table.index]
    known_paths = [path_to(term, ontology.parents()) for term in known]
    profiles = []
    for term, profile in table.items():
        kin = known
        for ancestor in path_to(str(term), ontology.parents()):
            is_below = [ancestor in path for path in known_paths]
            if any(is_below):
                kin = known.loc[:, is_below]
        profiles.append(_by_rank(profile, kin))
    return pd.concat(profiles, axis=1)


def _by_rank(profile: pd.Series, like: pd.DataFrame) -> pd.Series:
    """Return the profile with each value changed to the mean that `like` has at that rank."""
    by_rank = np.sort(like, axis=0).mean(axis=1)
    return profile.mask(profile > 0, by_rank[profile.rank().to_numpy(int) - 1])
