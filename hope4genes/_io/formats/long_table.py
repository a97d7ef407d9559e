"""A table with a row for each pair of sample and gene, as Olink and qPCR software write it."""

import math
import re
from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np
import pandas as pd

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names, key, names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.table import look_like_genes
from hope4genes._io.formats.long_keys import crossing, is_sample_key, samples_of_rows
from hope4genes._io.text.columns import as_categories, columns_below
from hope4genes._io.text.headings import best_measure, names_samples
from hope4genes._io.text.numbers import is_number, parse_column
from hope4genes._io.text.rows import Text
from hope4genes._log import Log

# A table with more columns than this has one for each sample.
_MOST_COLUMNS = 60
# qPCR software writes its settings above the header.
_MOST_ROWS_ABOVE = 60
# In so few rows, two columns can be crossed by chance.
_FEW_ROWS = 12
_GENES = re.compile(r"assay|(target|detector|protein)(name)?")
# The headings of values, the best first: as measured, and then as derived from those.
_ANY_CYCLES = re.compile(r"(mean|avg)?(d|delta|\u03b4){0,2}c[tqp\u0442](mean|avg|value)?")
_VALUES = (re.compile(r"npx|c[tq]"), _ANY_CYCLES)
# Cycles as measured. The `key` would not do, since it drops a minus sign or an increment sign.
_PLAIN_CYCLES = re.compile(r"c[ _.(]?[tq]\)?", re.IGNORECASE)


def keys_among(titles: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are headed as those of the samples and of the genes."""
    if not 2 < len(titles) <= _MOST_COLUMNS:
        return None
    samples = [j for j, title in enumerate(titles) if names_samples(title)]
    genes = [j for j, title in enumerate(titles) if _GENES.fullmatch(key(title))]
    genes += [j for j, title in enumerate(titles) if names_genes(title)]
    return (samples[0], genes[0]) if samples and genes else None


def _are_pairs(samples: pd.Series, genes: pd.Series) -> bool:
    return samples.nunique() <= 0.7 * len(samples) and genes.nunique() > 1


def read(text: Text) -> pd.DataFrame | None:
    """The rows as they are. Remarks below them are left out."""
    for header in islice(text.rows(), _MOST_ROWS_ABOVE):
        keys = keys_among(header.cells)
        if keys:
            break
    else:
        return None
    table = columns_below(text, header).set_axis(header.cells, axis=1)
    return table if _are_pairs(*(table.iloc[:, j] for j in keys)) else None


def widened(
    table: pd.DataFrame, chosen: str | None, decimal: str | None, log: Log
) -> pd.DataFrame | None:
    """Genes x samples, if the table is long. `chosen` is `value_columns=`."""
    titles = as_names(table.columns)
    keys = keys_among(titles)
    if not keys:
        return None
    samples, genes = (as_categories(table.iloc[:, j]) for j in keys)
    if not _are_pairs(samples, genes):
        return None
    is_named = ((samples != "") & (genes != "")).to_numpy()
    if not is_named.all():
        table = table[is_named]
        samples, genes = (names[is_named].reset_index(drop=True) for names in (samples, genes))
    others = {
        title: table.iloc[:, j].reset_index(drop=True)
        for j, title in enumerate(titles)
        if title and j not in keys
    }
    title = _values_title(others, chosen)
    log.say("long_table", sample=titles[keys[0]], gene=titles[keys[1]], value=title)
    values = _numbers(others.pop(title), title, decimal, samples, genes)
    sample, names = samples_of_rows(samples, genes, others, log)

    # A gene that a sample has several times gets as many rows.
    pairs = pd.DataFrame({"sample": sample, "gene": genes.cat.codes.astype(int), "value": values})
    copy = pairs.groupby(["sample", "gene"], sort=False).cumcount()
    most_copies = copy.max() + 1
    pairs["row"] = pairs["gene"] * most_copies + copy
    wide = pairs.pivot(index="row", columns="sample", values="value")
    if _are_counts_without_zeros(values):
        wide = wide.fillna(0)
    wide.index = pd.Index(genes.cat.categories[wide.index // most_copies], name="gene")
    wide.columns = pd.Index(names, name="sample")
    wide.attrs["unit"] = _unit_of(title)
    return wide


def _numbers(
    cells: pd.Series, title: str, decimal: str | None, samples: pd.Series, genes: pd.Series
) -> np.ndarray:
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(np.float64, na_value=np.nan)
    return parse_column(
        cells.tolist(),
        decimal,
        f"column {title}",
        lambda i: f"Column {title}, for {genes[i]} in {samples[i]},",
    )


def _unit_of(title: str) -> str:
    """Return "Ct" for raw cycles, or "dCt" for any others, which may also have been negated."""
    if _PLAIN_CYCLES.fullmatch(title):
        return "Ct"
    return "dCt" if _ANY_CYCLES.fullmatch(key(title)) else ""


def _values_title(others: dict[str, pd.Series], chosen: str | None) -> str:
    """The heading of the values, among the columns that name neither samples nor genes."""
    known = [title for title in others if _PLAIN_CYCLES.fullmatch(title)]
    known += [title for words in _VALUES for title in others if words.fullmatch(key(title))]
    title = chosen or (known[0] if known else best_measure(others))
    if title is None:
        left = [title for title in others if not is_sample_key(title)]
        if len(left) > 1:
            left = [
                title for title in left if any(map(is_number, as_names(others[title].unique())))
            ]
        title = left[0] if len(left) == 1 else None
    if title is None or title not in others:
        raise Hope4GenesError(
            "The table has a row for each pair of sample and gene. Name its column of values with "
            f"value_columns=, among {examples(others, 20)}."
        )
    return title


def _are_counts_without_zeros(values: np.ndarray) -> bool:
    """Whether the values are counts, listed only where they are not 0."""
    return bool(values.min() == 1 and (values == np.floor(values)).all())


def refuse_unnamed(table: Expression) -> None:
    """Stop at a long table under other headings, whose columns of numbers are no samples."""
    n_rows, n_columns = table.shape
    # A format that says where its samples are has been understood, unless it gave only one.
    is_understood = table._oriented and n_columns > 1
    if is_understood or n_rows <= _FEW_ROWS or n_columns > _MOST_COLUMNS:
        return
    titles = _crossed_columns(table)
    # Where the columns are genes, the rows are samples, which patient and visit may well name.
    if titles and not look_like_genes(as_names(table.samples)):
        what = "pair" if len(titles) == 2 else "combination"
        raise Hope4GenesError(
            f"The table seems to have a row for each {what} of {' and '.join(titles)}, so its "
            "columns of numbers are no samples. Head its column of samples with sample, and that "
            'of genes with gene. If they are samples, give value_columns="*".'
        )


def _crossed_columns(table: Expression) -> tuple[str, ...]:
    """The headings of columns in which most names of one stand with most of another, if any."""
    ids = _repeated(table.genes)
    if ids is None and len(table._annotations) < 2:
        return ()
    sides = {title: _repeated(as_names(cells)) for title, cells in table._annotations.items()}
    names = {title: codes for title, codes in sides.items() if codes is not None}
    for titles in (*combinations(names, 2), *combinations(names, 3)):
        if _tell_rows_apart(*(names[title] for title in titles)):
            return titles
    if ids is None:
        return ()
    for title, codes in names.items():
        # With visits or wells, a pair stands on several rows. Then nearly all pairs must be there.
        if crossing(ids, codes) > 0.9 or _tell_rows_apart(ids, codes):
            return "id", title
    n_rows, n_columns = table.shape
    values = dense(table._values.read(slice(0, n_columns), np.arange(n_rows)).values)
    for title, column in zip(as_names(table.samples), values, strict=True):
        numbered = _repeated(column)
        if numbered is not None and _tell_rows_apart(ids, numbered):
            return "id", title
    return ()


def _repeated(cells: Sequence[str] | np.ndarray) -> np.ndarray | None:
    """The cells as codes, if they are of several kinds that each stand twice on average."""
    # In most lists of genes, the first half already has too many kinds.
    if isinstance(cells, list) and len(set(cells[: len(cells) // 2 + 1])) > len(cells) / 2:
        return None
    codes, kinds = pd.factorize(pd.Series(cells), use_na_sentinel=False)
    return codes if 2 <= len(kinds) <= len(codes) / 2 else None


def _tell_rows_apart(*columns: np.ndarray) -> bool:
    """Whether most of the possible combinations of the codes stand once, and none twice."""
    n_rows = len(columns[0])
    n_possible = math.prod(int(codes.max()) + 1 for codes in columns)
    return n_rows <= n_possible < 2 * n_rows and pd.MultiIndex.from_arrays(columns).is_unique
