"""Set two classifications against each other, or calls against a clinical variable."""

import os
from collections.abc import Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io import limits
from hope4genes._io.labels.read import as_labels
from hope4genes._io.labels.variables import as_variable, samples_of
from hope4genes._log import Log
from hope4genes._prepare.training import in_natural_order
from hope4genes._tasks.association import adjusted_rand, independence, kappa
from hope4genes._tasks.evaluate import at_level


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """How two things that are known of the same samples go together.

    Attributes
    ----------
    table : DataFrame
        Counts, with the first's classes in rows and the second's in columns. If the second is a
        number: `n`, `min`, `q1`, `median`, `q3` and `max` for each class.
    n_samples : int
        The samples that have both.
    adjusted_rand : float
        1 if both divide the samples alike, whatever the names, and about 0 by chance.
    kappa : float
        Cohen's kappa. NaN unless most classes of one have a namesake in the other.
    test : str
        `Fisher's exact`, `chi-squared`, `permutation` or `Kruskal-Wallis`.
    p_value : float
        Of the test, against the two being unrelated.
    """

    table: pd.DataFrame
    n_samples: int
    adjusted_rand: float
    kappa: float
    test: str
    p_value: float

    @property
    def _is_numeric(self) -> bool:
        return self.test == "Kruskal-Wallis"

    def _figures(self) -> str:
        named = {"adjusted Rand index": self.adjusted_rand, "kappa": self.kappa}
        parts = [f"{name} {value:.2f}" for name, value in named.items() if not np.isnan(value)]
        p_value = "< 1e-300" if self.p_value < 1e-300 else f"= {self.p_value:.2g}"
        return ", ".join([*parts, f"P {p_value} ({self.test} test)"])

    def __repr__(self) -> str:
        table = self.table.to_string(float_format="{:.4g}".format)
        return f"{counted(self.n_samples, 'sample')}: {self._figures()}\n{table}"


def compare(
    first: Any, second: Any, *, numeric: bool | None = None, level: int | None = None, seed: int = 0
) -> Comparison:
    """Compare two classifications with any class names, or calls with a clinical variable.

    Parameters
    ----------
    first : Result, DataFrame of calls, path, Series, mapping or sequence
        Each sample's class. `FILE:COLUMN` picks a file's column.
    second : the same
        Other classes, such as another model's or the stage, or a number such as age. Samples are
        matched by name, and those that lack either are left out.
    numeric : bool, optional
        Whether `second` is a measurement. By default numbers are one, unless they are whole and
        either few or counting up from 0 or 1, as grades and clusters do.
    level : int, optional
        If `first` is the `Result` of a tree: take both up to this level of it, 1 being the top.
    seed : int, default 0
        Fixes the permutation test.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> round(h4g.compare(result, golub.labels).kappa, 2)
    0.87
    """
    seed, log = Options(seed=seed).seed, Log()
    if numeric not in (None, True, False):
        raise Hope4GenesError(f"numeric= must be True or False, not {numeric!r}.")
    titles = _title(first, "first"), _title(second, "second")
    tree, first, second = first, _calls(first), _calls(second)
    named = (names for names in map(samples_of, (first, second)) if names is not None)
    samples = next(named, None)
    if samples is None and not (sized := [s for s in (first, second) if _has_length(s)]):
        raise Hope4GenesError("Neither names its samples. Give a table of samples and classes.")
    samples = pd.RangeIndex(len(sized[0])) if samples is None else samples
    rows = as_labels(first, samples, log, what="first")
    columns = as_variable(second, samples, log, what="second", numeric=numeric)
    has_both = rows.notna() & columns.notna()
    rows, columns = rows[has_both], columns[has_both]
    if level is not None:
        rows = at_level(rows, tree, level)
        columns = at_level(columns, tree, level) if columns.dtype == object else columns
    for title, values in zip(titles, (rows, columns), strict=True):
        _check_classes(title, values)
    if titles[0] == titles[1]:
        titles = f"{titles[0]} (first)", f"{titles[1]} (second)"
    order = pd.Index(in_natural_order(rows.unique()), name=titles[0])
    if columns.dtype != object:
        log.say("as_measurement", column=titles[1])
        return _of_numbers(rows, columns, order, titles[1])
    across = pd.Index(in_natural_order(columns.unique()), name=titles[1])
    counts = np.zeros((len(order), len(across)), np.int64)
    np.add.at(counts, (order.get_indexer(rows), across.get_indexer(columns)), 1)
    table = pd.DataFrame(counts, order, across)
    figures = adjusted_rand(counts), kappa(table), *independence(counts, seed)
    return Comparison(table, len(rows), *figures)


def _of_numbers(rows: pd.Series, values: pd.Series, order: pd.Index, title: str) -> Comparison:
    from scipy.stats import kruskal

    groups = [np.sort(own) for _, own in values.groupby(order.get_indexer(rows))]
    quartiles = [np.quantile(own, np.linspace(0, 1, 5)) for own in groups]
    table = pd.DataFrame(quartiles, order, ["min", "q1", "median", "q3", "max"])
    table.insert(0, "n", list(map(len, groups)))
    table, p_value = table.rename_axis(columns=title), float(kruskal(*groups).pvalue)
    return Comparison(table, len(rows), np.nan, np.nan, "Kruskal-Wallis", p_value)


def _check_classes(title: str, values: pd.Series) -> None:
    if (number := values.nunique()) < 2:
        raise Hope4GenesError(
            f"Among the {counted(len(values), 'sample')} that have both, {title} holds "
            f"{examples(values.unique()) or 'nothing'} alone, so there is nothing to compare. "
            "Check the columns, the sample names and numeric=."
        )
    if values.dtype == object and (number > limits.CLASSES or number == len(values) > 20):
        raise Hope4GenesError(
            f"{title} has {number:,} different values ({examples(values.unique(), 3)}), so they "
            "are no classes. Choose another column. A measurement goes second, with numeric=True."
        )


def _has_length(source: Any) -> bool:
    return isinstance(source, Sized) and not isinstance(source, str)


def _calls(source: Any) -> Any:
    source = source.calls if isinstance(source, Result) else source
    if isinstance(source, pd.DataFrame) and "prediction" in source:
        return (source.set_index("sample") if "sample" in source else source)["prediction"]
    return source


def _title(source: Any, otherwise: str) -> str:
    if isinstance(source, Result):
        return str(source.provenance.get("model", source.provenance["method"]))
    if isinstance(source, str | os.PathLike):
        return os.path.basename(source)
    return str(source.name) if isinstance(source, pd.Series) and source.name else otherwise
