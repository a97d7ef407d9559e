"""Several studies as one matrix, which is never built."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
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

_VALUES_PER_BLOCK = 4_000_000


class _Stacked(Values):
    """One study under another. A gene that a study lacks is missing there."""

    def __init__(self, parts: list[Values], rows: list[dict[int, int]], n_genes: int) -> None:
        self._parts, self._rows = parts, np.full((len(parts), n_genes), -1)
        for own, known in zip(self._rows, rows, strict=True):
            own[list(known)] = list(known.values())
        self._starts = np.cumsum([0, *(part.shape[0] for part in parts)])
        self.shape = int(self._starts[-1]), n_genes

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        wanted = positions(samples, self.shape[0])
        values, sums = np.full((len(wanted), len(genes)), np.nan), np.zeros(len(wanted))
        bounds = np.searchsorted(wanted, self._starts)
        for s in np.flatnonzero(np.diff(bounds)):
            span, rows = slice(*bounds[s : s + 2]), self._rows[s, genes]
            has = np.flatnonzero(rows >= 0)
            block = self._parts[s].read(wanted[span] - self._starts[s], rows[has], totals=totals)
            values[span, has], sums[span] = dense(block.values), block.totals if totals else 0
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
    is_listed = isinstance(source, list | tuple) and isinstance(labels, list | tuple)
    if is_listed and len(source) == len(labels) and not _are_classes(labels):
        source, labels = (dict(enumerate(own, 1)) for own in (source, labels))
    if not isinstance(source, Mapping):
        cohort, known, parents = read_label_tree(open_matrix(source, options, log), labels, log)
        named = None if groups is None else labels_of(cohort, groups, log, "groups")
        return Studies(with_unique_samples(cohort, log), known, parents, named)
    if groups is not None:
        raise Hope4GenesError("Each of several matrices is a group already. Leave groups= out.")
    is_by_study = isinstance(labels, Mapping) and set(labels) == set(source)
    studies = {}
    for name, matrix in source.items():
        try:
            opened, own = open_matrix(matrix, options, said := Log(True)), labels
            studies[str(name)] = read_label_tree(opened, own[name] if is_by_study else own, said)
        except Hope4GenesError as error:
            raise Hope4GenesError(f"{name}: {error}") from error
        log.repeat(said, str(name))
    return _joined(studies, options, log)


def _are_classes(labels: Sequence[Any]) -> bool:
    """As opposed to each study's labels, or their files."""
    return all(np.isscalar(one) and not os.path.exists(str(one).split(":")[0]) for one in labels)


def _joined(studies: dict[str, LabelTree], options: Options, log: Log) -> Studies:
    """A gene takes the name that it has in the first study to hold it, the widest going first."""
    if not studies:
        raise Hope4GenesError("No study was given. Give a matrix for each.")
    places, rows = dict[tuple[str, int], int](), dict[str, dict[int, int]]()
    gene_map = read_gene_map(options.gene_map, log)
    for study in sorted(studies, key=lambda name: (-studies[name][0].shape[0], name)):
        named = list(portable_names(studies[study][0], log, options.gene_column, gene_map))
        names, known = [name for name, _ in named], list(dict.fromkeys(n for n, _ in places))
        with suppress(Hope4GenesError):  # the first, or one that shares no gene
            own = Expression(in_memory(np.empty((1, len(names)))), names, [study], oriented=True)
            found = match_genes(own, known, Log(True), gene_matching=options.gene_matching)[1]
            renamed = {p: name for name, where in zip(known, found, strict=True) for p in where}
            names = [n if (n, 1) in places else renamed.get(p, n) for p, n in enumerate(names)]
        copies, rows[study] = Counter[str](), {}
        for name, (_, row) in zip(names, named, strict=True):
            copies[name] += 1
            rows[study][places.setdefault((name, copies[name]), len(places))] = row
    parts, labels, trees = zip(*studies.values(), strict=True)
    groups = np.repeat(list(studies), [len(own) for own in labels])
    samples = pd.Index([name for part in parts for name in part.samples])
    if not samples.is_unique:
        samples = pd.Index(list(map("{}:{}".format, groups, samples)))
    values = _Stacked([part._values for part in parts], [rows[s] for s in studies], len(places))
    whole = with_unique_samples(
        Expression(values, [n for n, _ in places], samples, oriented=True), log
    )
    known_labels = pd.concat(labels).set_axis(whole.samples)
    check_spellings(known_labels.dropna(), "The list of all studies' labels")
    parents = parents_of(link for tree in trees for link in tree.items())
    return Studies(whole, known_labels, parents, pd.Series(groups, whole.samples, object))


def are_joined(expression: Expression) -> bool:
    """Return whether these samples came in several matrices, which may differ in scale."""
    values = expression._values
    while isinstance(values, SomeSamples):
        values = values._whole
    return isinstance(values, _Stacked)


def measured_part(expression: Expression) -> Expression:
    """Without the genes that these samples lack, since only other studies have them."""
    is_seen, genes = np.zeros(len(expression.genes), bool), np.arange(len(expression.genes))
    for span in spans(0, len(expression.samples), _VALUES_PER_BLOCK // len(genes) + 1):
        values = expression._values.read(span, genes).values
        if (
            not isinstance(values, np.ndarray)
            or (is_seen := is_seen | (values == values).any(0)).all()
        ):
            return expression
    return expression._with_rows(is_seen)
