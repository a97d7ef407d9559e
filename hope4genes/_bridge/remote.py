"""Matrices and tables that stay in R, which sends only the genes and samples asked for."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._bridge.job import Ask
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Block, Samples, Values
from hope4genes._io.matrix.frames import expression_from_frame
from hope4genes._io.r.parts import expression_from_parts, samples_by_genes
from hope4genes._io.text import headings
from hope4genes._log import Log


class RemoteValues(Values):
    """Samples x genes. `columns` are the samples' columns in R, from 0."""

    def __init__(self, ask: Ask, columns: np.ndarray, n_genes: int) -> None:
        self._ask, self._columns = ask, columns
        self.shape = len(columns), n_genes

    def read(self, samples: Samples, genes: np.ndarray, *, totals: bool = False) -> Block:
        columns = self._columns[samples]
        answer = self._ask({"rows": genes + 1, "columns": columns + 1, "totals": totals})
        if "dense" in answer:
            values = answer["dense"].T
        else:
            values = samples_by_genes(answer["x"], answer["i"], answer["p"], len(genes))
        return Block(values, answer["totals"])


def remote_expression(message: dict[str, Any], ask: Ask) -> Expression | pd.DataFrame:
    """The matrix or table that R has described."""

    def ask_this(question: dict[str, Any]) -> Any:
        return ask({"matrix": message["matrix"], **question})

    n_rows, n_columns = message["shape"].tolist()
    log = Log(quiet=True)
    if "titles" in message:
        found = _table(message["titles"], message["numeric"], ask_this, log)
    else:
        values = RemoteValues(ask_this, np.arange(n_columns), n_rows)
        found = expression_from_parts(values, message["about"], log)
    if isinstance(found, Expression):
        found._log = log
    return found


def _table(names: np.ndarray, numeric: np.ndarray, ask: Ask, log: Log) -> Expression | pd.DataFrame:
    """A data.frame, of which only the side columns cross if the rest is one run of samples.

    The usual reader finds the gene names in those, with one column standing in for the samples.
    An irregular table crosses whole.
    """
    titles = as_names(names)
    is_sample = numeric & ~np.isin(np.arange(len(titles)), list(headings.annotations_among(titles)))
    columns = np.flatnonzero(is_sample)
    is_run = len(columns) > 1 and columns[-1] - columns[0] + 1 == len(columns)
    is_run = is_run and not headings.MEASURE.search("\n".join(titles))
    if is_run and headings.one_measure([titles[j] for j in columns], None, log) is None:
        side = ask({"columns": np.flatnonzero(~is_sample) + 1})
        side.insert(int(columns[0]), titles[columns[0]], 0.0, allow_duplicates=True)
        probe = expression_from_frame(side, log)
        if probe.shape == (len(side), 1):
            values = RemoteValues(ask, columns, len(side))
            return Expression(values, probe.genes, names[columns], annotations=probe._annotations)
    return ask({"columns": np.arange(len(titles)) + 1})
