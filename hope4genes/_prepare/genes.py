"""Open the matrix, and find the markers in it."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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


class _Match(NamedTuple):
    """Where some genes are in a matrix, and what was said while finding them."""

    rows: RowsByGene
    log: Log


# The last few matches are kept, so that one patient after another costs little.
_MATCHES: dict[tuple[Any, ...], _Match] = {}
# No more than this many are kept, since each holds the names of a whole matrix.
_MOST_MATCHES = 8
# The user is told of an AnnData's `.raw` if the matrix has under this share of the markers there.
_SHARE_OF_SPARE_MARKERS = 0.8
# The warnings about a few doubtful names, and the note that stands for each among very many genes.
_OLD_NAMES_AS_A_NOTE = {"ambiguous_markers": "ambiguous_in_model"}
_AS_NOTES = _OLD_NAMES_AS_A_NOTE | {"dates_for_genes": "dates_among_many"}


def open_matrix(source: Any, options: Options, log: Log) -> Expression:
    """Return the matrix, and record in the log what its reader decided."""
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
    is_named: bool = False,
) -> tuple[Expression, RowsByGene]:
    """Return the matrix, turned if need be, and the rows of each of `genes` that it has.

    Of a whole genome, some names are always doubtful: `is_lenient` makes those warnings notes. No
    user can mend the old names among the markers of a model that `is_named`, so that is a note too.
    """
    _review_spare_genes(expression, genes, log)
    expression, match = _matched(expression, genes, matching(options, log), _platform_in(log))
    codes: dict[str, str] = {}
    if is_lenient:
        codes = _AS_NOTES
    elif is_named:
        codes = _OLD_NAMES_AS_A_NOTE
    log.repeat(
        message._replace(code=codes.get(message.code, message.code))
        for message in match.log.said.values()
    )
    return with_unique_samples(expression, log), match.rows


def _platform_in(log: Log) -> str:
    """Return GEO's id of the array, if the reader has found one."""
    said = (message for message in log.said.values() if message.code == "geo_platform")
    return next((message.fields["platform"] for message in said), "")


def _matched(
    expression: Expression, genes: Sequence[str], settings: dict[str, Any], platform: str
) -> tuple[Expression, _Match]:
    """Return the matrix, turned if need be, and its match, from `_MATCHES` if that has it."""
    key = _match_key(expression, genes, settings)
    may_be_kept = settings["gene_map"] is None
    match = _MATCHES.get(key) if may_be_kept else None
    if match is not None:
        return expression, match

    match_log = Log(quiet=True)
    matched, all_rows = match_genes(expression, genes, match_log, platform=platform, **settings)
    rows_by_gene = {gene: rows for gene, rows in zip(genes, all_rows, strict=True) if rows}
    match = _Match(rows_by_gene, match_log)
    if may_be_kept and matched is expression:
        if len(_MATCHES) >= _MOST_MATCHES:
            _MATCHES.clear()
        _MATCHES[key] = match
    return matched, match


def _match_key(
    expression: Expression, genes: Sequence[str], settings: dict[str, Any]
) -> tuple[Any, ...]:
    """Return all that a match without a gene map depends on."""
    side_columns = expression._annotations
    return (
        tuple(genes),
        tuple(expression.genes),
        tuple((heading, tuple(cells)) for heading, cells in side_columns.items()),
        expression._oriented,
        settings["gene_column"],
        settings["gene_matching"],
    )


def matching(options: Options, log: Log) -> dict[str, Any]:
    """Return the keyword arguments for `match_genes`."""
    return {**options.of_stage("match"), "gene_map": read_gene_map(options.gene_map, log)}


def duplicates_rule(rows_by_gene: RowsByGene, rule: str, log: Log) -> str:
    """Return the `rule` for genes with several rows, after reporting or refusing any such genes."""
    repeated = sorted(gene for gene, rows in rows_by_gene.items() if len(rows) > 1)
    if repeated:
        if rule == "error":
            raise Hope4GenesError(
                f"Several rows for {counted(len(repeated), 'marker')} ({examples(repeated)}). Keep "
                'one row each, or set duplicates="mean".'
            )
        log.say("repeated_genes", genes=repeated, rule=rule)
    return rule


def columns_of(rows_by_gene: Mapping[Any, tuple[int, ...]]) -> np.ndarray:
    """Return all rows of these genes, ascending. They are the columns of a block that is read."""
    return np.array(sorted({row for rows in rows_by_gene.values() for row in rows}), np.int64)


def _review_spare_genes(expression: Expression, genes: Sequence[str], log: Log) -> None:
    """Tell the user if an AnnData's `.raw` has clearly more of the markers than the matrix does."""
    if not expression._spare_genes:
        return
    wanted = {gene.upper() for gene in genes}
    in_matrix = wanted & {gene.upper() for gene in expression.genes}
    in_spare = wanted & {gene.upper() for gene in expression._spare_genes}
    if len(in_matrix) < _SHARE_OF_SPARE_MARKERS * len(in_spare):
        log.say("use_raw", n=len(in_matrix), of=len(in_spare))


def with_unique_samples(expression: Expression, log: Log) -> Expression:
    """Return the matrix, with a suffix on each repeat of a sample's name."""
    samples = expression.samples
    if samples.is_unique:
        return expression
    names = [str(name) for name in samples]
    taken = set(names)
    copies = dict.fromkeys(names, 0)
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
