"""Open the matrix, and find the markers in it."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._genes import match_genes
from hope4genes._io.gene_map import read_gene_map
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log

RowsByGene = dict[str, tuple[int, ...]]
# The last few matchings, so that one patient after another costs little.
_CASES_KEPT = 8
_MATCHES: dict[tuple[Any, ...], tuple[Log, RowsByGene]] = {}


def open_matrix(source: Any, options: Options, log: Log) -> Expression:
    """The matrix, with what its reader decided put on record."""
    expression = as_expression(source, log, **options.of_stage("read"))
    log.repeat(expression._log)
    log.read("expression", expression._file)
    if 0 in expression.shape:
        raise Hope4GenesError(f"The matrix is empty: {expression!r}. Give one with values.")
    return expression


def find_markers(
    expression: Expression,
    genes: Sequence[str],
    options: Options,
    log: Log,
    *,
    is_lenient: bool = False,
) -> tuple[Expression, RowsByGene]:
    """The matrix, turned if need be, and the rows of each of `genes` that it has.

    Of a whole genome, some names are always doubtful: `is_lenient` makes those warnings notes.
    """
    _review_spare_genes(expression, genes, log)
    how, sides = matching(options, log), expression._annotations.values()
    case: Any = tuple(genes), tuple(expression.genes), *map(tuple, sides), *expression._annotations
    case += (expression._oriented, how["gene_column"], how["gene_matching"])
    if how["gene_map"] is not None or (known := _MATCHES.get(case)) is None:
        matched, rows = match_genes(expression, genes, own := Log(quiet=True), **how)
        known = own, {gene: where for gene, where in zip(genes, rows, strict=True) if where}
        if matched is expression and how["gene_map"] is None:
            if len(_MATCHES) >= _CASES_KEPT:
                _MATCHES.clear()
            _MATCHES[case] = known
        expression = matched
    as_notes = (message._replace(code="input") for message in known[0].said.values())
    log.repeat(as_notes if is_lenient else known[0])
    return with_unique_samples(expression, log), known[1]


def matching(options: Options, log: Log) -> dict[str, Any]:
    """The options of `match_genes`."""
    return {**options.of_stage("match"), "gene_map": read_gene_map(options.gene_map, log)}


def duplicates_rule(found: RowsByGene, rule: str, log: Log) -> str:
    """Say how genes with several rows are collapsed, or refuse them."""
    if repeated := sorted(gene for gene, rows in found.items() if len(rows) > 1):
        if rule == "error":
            raise Hope4GenesError(
                f"Several rows for {counted(len(repeated), 'marker')} ({examples(repeated)}). Keep "
                'one row each, or set duplicates="mean".'
            )
        log.say("repeated_genes", genes=repeated, rule=rule)
    return rule


def columns_of(found: Mapping[Any, tuple[int, ...]]) -> np.ndarray:
    """The matrix's rows that hold any marker, ascending."""
    return np.array(sorted({row for rows in found.values() for row in rows}), np.int64)


def _review_spare_genes(expression: Expression, genes: Sequence[str], log: Log) -> None:
    if expression._spare_genes:
        wanted = {gene.upper() for gene in genes}
        here = wanted & {gene.upper() for gene in expression.genes}
        there = wanted & {gene.upper() for gene in expression._spare_genes}
        if len(here) < 0.8 * len(there):
            log.say("use_raw", n=len(here), of=len(there))


def with_unique_samples(expression: Expression, log: Log) -> Expression:
    """The matrix, with a suffix on each repeat of a sample's name."""
    samples = expression.samples
    if samples.is_unique:
        return expression
    names = [str(name) for name in samples]
    taken, copies = set(names), dict.fromkeys(names, 0)
    for position in np.flatnonzero(pd.Index(names).duplicated()):
        name = names[position]
        while names[position] in taken:
            copies[name] += 1
            names[position] = f"{name}.{copies[name]}"
        taken.add(names[position])
    log.say("repeated_samples", samples=[name for name, count in copies.items() if count])
    renamed = copy.copy(expression)
    renamed.samples = pd.Index(names)
    return renamed
