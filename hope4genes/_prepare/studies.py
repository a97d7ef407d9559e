"""Open several labelled studies as one matrix, which is read in parts and never built."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.tree import parents_of
from hope4genes._data.values import Block, Samples, SomeSamples, Values, in_memory, positions, spans
from hope4genes._errors import Hope4GenesError
from hope4genes._genes import match_genes
from hope4genes._genes.portable import portable_names
from hope4genes._io.gene_map import read_gene_map
from hope4genes._io.text.table import check_spellings
from hope4genes._log import Log
from hope4genes._prepare.genes import open_matrix, with_unique_samples
from hope4genes._prepare.label_tree import LabelTree, read_label_tree
from hope4genes._prepare.samples import labels_of

# All genes are read, so a block holds only this many values, which bounds the memory.
_VALUES_PER_BLOCK = 4_000_000

# A gene of the joined matrix: its name, and which copy of that name it is, counted from 1.
_Gene = tuple[str, int]


class _Stacked(Values):
    """One study under another. A gene that a study lacks is missing there."""

    def __init__(self, studies: list[Values], rows: list[dict[int, int]], n_genes: int) -> None:
        """`rows` has, for each study, its row of each gene of the joined matrix that it holds."""
        self._studies = studies
        # Studies x genes, with -1 where the study lacks the gene.
        self._rows = np.full((len(studies), n_genes), -1)
        for study, row_of in enumerate(rows):
            self._rows[study, list(row_of)] = list(row_of.values())
        # The position of each study's first sample, and then the number of all samples.
        self._starts = np.cumsum([0, *(study.shape[0] for study in studies)])
        self.shape = int(self._starts[-1]), n_genes

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        wanted = positions(samples, self.shape[0])
        values = np.full((len(wanted), len(genes)), np.nan)
        sums = np.zeros(len(wanted))
        bounds = np.searchsorted(wanted, self._starts)
        for study in np.flatnonzero(np.diff(bounds)):
            span = slice(bounds[study], bounds[study + 1])
            samples_in_study = wanted[span] - self._starts[study]
            rows = self._rows[study, genes]
            held = np.flatnonzero(rows >= 0)
            block = self._studies[study].read(samples_in_study, rows[held], totals=totals)
            values[span, held] = dense(block.values)
            if totals:
                sums[span] = block.totals
        return Block(values, sums if totals else None)


class Studies(NamedTuple):
    """The labelled samples of one study or of several."""

    expression: Expression
    labels: pd.Series | None
    # Each label's parent, if the labels have several levels.
    parents: dict[str, str]
    # Each sample's study or donor, if there are any. Each of several matrices is a study.
    groups: pd.Series | None


def open_studies(source: Any, labels: Any, groups: Any, options: Options, log: Log) -> Studies:
    """Open a matrix with its labels, or a list or a mapping of those."""
    if _are_lists_of_studies(source, labels):
        source = dict(enumerate(source, 1))
        labels = dict(enumerate(labels, 1))
    if not isinstance(source, Mapping):
        return _one_study(source, labels, groups, options, log)
    if groups is not None:
        raise Hope4GenesError("Each of several matrices is a group already. Leave groups= out.")
    return _joined(_each_study(source, labels, options, log), options, log)


def _are_lists_of_studies(source: Any, labels: Any) -> bool:
    """Return whether these are a list of matrices, and a list with the labels of each."""
    are_lists = isinstance(source, list | tuple) and isinstance(labels, list | tuple)
    return are_lists and len(source) == len(labels) and not _are_classes(labels)


def _are_classes(labels: Sequence[Any]) -> bool:
    """Return whether each entry is one sample's class, and not a study's labels or their file."""
    return all(
        np.isscalar(entry) and not os.path.exists(str(entry).split(":")[0]) for entry in labels
    )


def _one_study(source: Any, labels: Any, groups: Any, options: Options, log: Log) -> Studies:
    study = read_label_tree(open_matrix(source, options, log), labels, log)
    if groups is not None:
        groups = labels_of(study.expression, groups, log, "groups")
    return Studies(with_unique_samples(study.expression, log), study.labels, study.parents, groups)


def _each_study(
    matrices: Mapping[Any, Any], labels: Any, options: Options, log: Log
) -> dict[str, LabelTree]:
    """Open each matrix with its labels. Messages and errors start with the study's name."""
    are_by_study = isinstance(labels, Mapping) and set(labels) == set(matrices)
    studies = {}
    for name, matrix in matrices.items():
        study_labels = labels[name] if are_by_study else labels
        study_log = Log(quiet=True)
        try:
            expression = open_matrix(matrix, options, study_log)
            studies[str(name)] = read_label_tree(expression, study_labels, study_log)
        except Hope4GenesError as error:
            raise Hope4GenesError(f"{name}: {error}") from error
        log.repeat(study_log, str(name))
    return studies


def _joined(studies: dict[str, LabelTree], options: Options, log: Log) -> Studies:
    """Return the studies as one, with every gene that any of them has."""
    if not studies:
        raise Hope4GenesError("No study was given. Give a matrix for each.")
    genes, rows = _joined_genes(studies, options, log)
    matrices = [study.expression for study in studies.values()]
    values = _Stacked(
        [matrix._values for matrix in matrices], [rows[name] for name in studies], len(genes)
    )

    groups = np.repeat(list(studies), [len(study.labels) for study in studies.values()])
    samples = pd.Index([sample for matrix in matrices for sample in matrix.samples])
    if not samples.is_unique:
        pairs = zip(groups, samples, strict=True)
        samples = pd.Index([f"{group}:{sample}" for group, sample in pairs])
    whole = with_unique_samples(Expression(values, genes, samples, oriented=True), log)

    labels = pd.concat([study.labels for study in studies.values()]).set_axis(whole.samples)
    check_spellings(labels.dropna(), "The list of all studies' labels")
    parents = parents_of(link for study in studies.values() for link in study.parents.items())
    return Studies(whole, labels, parents, pd.Series(groups, whole.samples, object))


def _joined_genes(
    studies: dict[str, LabelTree], options: Options, log: Log
) -> tuple[list[str], dict[str, dict[int, int]]]:
    """Return the names of all genes, and for each study its row of each of those that it holds.

    A gene takes the name that it has in the first study to hold it, the widest going first.
    """
    gene_map = read_gene_map(options.gene_map, log)
    position_of: dict[_Gene, int] = {}
    rows: dict[str, dict[int, int]] = {}
    widest_first = sorted(studies, key=lambda study: (-studies[study].expression.shape[0], study))
    for study in widest_first:
        expression = studies[study].expression
        named_rows = list(portable_names(expression, log, options.gene_column, gene_map))
        known = list(dict.fromkeys(name for name, _ in position_of))
        names = _spelled_as_known([name for name, _ in named_rows], known, study, options)
        n_copies = Counter[str]()
        rows[study] = {}
        for name, (_, row) in zip(names, named_rows, strict=True):
            n_copies[name] += 1
            position = position_of.setdefault((name, n_copies[name]), len(position_of))
            rows[study][position] = row
    return [name for name, _ in position_of], rows


def _spelled_as_known(
    names: list[str], known: list[str], study: str, options: Options
) -> list[str]:
    """Return a study's gene names, each replaced by the `known` name of the same gene, if any."""
    try:
        no_values = in_memory(np.empty((1, len(names))))
        only_names = Expression(no_values, names, [study], oriented=True)
        _, matches = match_genes(
            only_names, known, Log(quiet=True), gene_matching=options.gene_matching
        )
    except Hope4GenesError:  # it is the first study, or one that shares no gene
        return names
    known_name = {row: name for name, rows in zip(known, matches, strict=True) for row in rows}
    unchanged = set(known)
    return [
        name if name in unchanged else known_name.get(row, name) for row, name in enumerate(names)
    ]


def are_joined(expression: Expression) -> bool:
    """Return whether these samples came in several matrices, which may differ in scale."""
    values = expression._values
    while isinstance(values, SomeSamples):
        values = values._whole
    return isinstance(values, _Stacked)


def measured_part(expression: Expression) -> Expression:
    """Return the matrix without the genes that these samples lack, and only other studies have."""
    genes = np.arange(len(expression.genes))
    is_measured = np.zeros(len(genes), bool)
    block_size = _VALUES_PER_BLOCK // len(genes) + 1
    for span in spans(0, len(expression.samples), block_size):
        values = expression._values.read(span, genes).values
        if not isinstance(values, np.ndarray):  # joined studies are never sparse
            return expression
        is_measured |= ~np.isnan(values).all(axis=0)
        if is_measured.all():
            return expression
    return expression._with_rows(is_measured)
