"""Decide what it means when a long table lists a gene more than once for a sample.

The rows may be of different samples, such as a patient's visits, which must stay apart. Or they
measure one sample again, by another probe or in another well. The further columns tell which.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hope4genes._data.names import key
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.text.columns import as_categories
from hope4genes._io.text.headings import MEASURE, names_no_sample, names_samples
from hope4genes._io.text.table import check_spellings
from hope4genes._log import Log

# Headings, as their `key`, of what tells one patient's samples apart.
_SAMPLE_KEY = re.compile(
    r"(visit|time(point)?|day|week|month|condition|treatment|tissue|biopsy|(bio(logical)?)?rep"
    r"(licate)?)(id|name|number|no)?"
)
# Of what tells one gene's rows apart.
_GENE_KEY = re.compile(
    r"(ensembl)?(probe(set)?|transcript|tx|isoform|exon|peptide|assay|olink|seq|uniprot|panel)"
    r"(id|name)?"
)
# Of the place in which one sample was measured again.
_WELL = re.compile(r"well(id|name|number|position)?|pos|tech(nical)?rep(licate)?")
# Of a run, which may hold a whole sample or only some of its genes.
_RUN = re.compile(r"(plate|run|batch|lane|chip)(id|name|number|no)?")


def is_sample_key(heading: str) -> bool:
    """Whether a column with this heading tells samples apart, whatever it holds."""
    return names_samples(heading) or _SAMPLE_KEY.fullmatch(key(heading)) is not None


def crossing(one: np.ndarray, other: np.ndarray, within: np.ndarray | None = None) -> float:
    """How far two columns are crossed, inside the groups `within`.

    It is 1 if each value of `one` stands with every value of `other`, and 0 if with only one.
    """
    rows = pd.DataFrame({"one": one, "other": other, "group": 0 if within is None else within})
    pairs = rows.drop_duplicates()
    kinds = pairs.groupby("group").nunique()
    possible = (kinds["one"] * (kinds["other"] - 1)).sum()
    return float((len(pairs) - kinds["one"].sum()) / possible) if possible else 0.0


def samples_of_rows(
    samples: pd.Series, genes: pd.Series, others: Mapping[str, pd.Series], log: Log
) -> tuple[np.ndarray, list[str]]:
    """The number of each row's sample, by first appearance, and the samples' names.

    `others` has the further columns by heading, without that of the values.
    """
    sample, gene = _codes(samples), _codes(genes)
    if _n_repeats(sample, gene):
        columns = {}
        for title, cells in others.items():
            if _GENE_KEY.fullmatch(key(title)):
                gene = _codes(gene, as_categories(cells))
            elif not _WELL.fullmatch(key(title)) and not MEASURE.search(title):
                columns[title] = as_categories(cells)
        while further := _next_key(sample, gene, columns):
            sample, samples = _split(sample, samples, gene, further, columns.pop(further), log)
        _refuse_unexplained(sample, gene, columns)
    return sample, samples[~pd.Series(sample).duplicated()].tolist()


def _codes(*columns: np.ndarray | pd.Series) -> np.ndarray:
    """A number for each combination of these codes or categories, by first appearance."""
    first, *rest = (
        own.cat.codes.to_numpy(np.int64) if isinstance(own, pd.Series) else own for own in columns
    )
    codes = first if rest else pd.factorize(first)[0]
    for own in rest:
        codes = pd.factorize(codes * (own.max(initial=0) + 1) + own)[0]
    return codes


def _n_repeats(*columns: np.ndarray | pd.Series) -> int:
    """The number of rows that equal an earlier one in all these columns."""
    return len(columns[0]) - int(_codes(*columns).max(initial=-1)) - 1


def _is_split(sample: np.ndarray, gene: np.ndarray, cells: pd.Series) -> np.ndarray:
    """A mask of the rows of each sample in which the cells tell a gene's rows apart."""
    pair = _codes(sample, gene)
    is_first = ~pd.Series(_codes(pair, cells)).duplicated().to_numpy()
    differs = np.bincount(pair[is_first])[pair] > 1
    return np.isin(sample, sample[differs])


def _next_key(sample: np.ndarray, gene: np.ndarray, columns: dict[str, pd.Series]) -> str | None:
    """The column that best divides the samples further, if any does.

    Under an unknown heading, most of a sample's genes must stand with each of the column's values.
    """
    keys = []
    for title, cells in columns.items() if _n_repeats(sample, gene) else ():
        rows = _is_split(sample, gene, cells)
        if rows.any() and (
            is_sample_key(title) or crossing(gene[rows], _codes(cells)[rows], sample[rows]) > 0.5
        ):
            keys.append(title)

    def rank(title: str) -> tuple[bool, bool, int, int]:
        """A visit names a sample better than its date or its plate does."""
        cells = columns[title]
        n_left = _n_repeats(sample, gene, cells)
        return not names_samples(title), not is_sample_key(title), n_left, cells.nunique()

    return min(keys, key=rank) if len(keys) > 1 else next(iter(keys), None)


def _split(
    sample: np.ndarray, names: pd.Series, gene: np.ndarray, title: str, cells: pd.Series, log: Log
) -> tuple[np.ndarray, pd.Series]:
    """Each row's sample and its name, once the column `title` has divided the samples."""
    if all(map(names_no_sample, cells.unique())):
        raise Hope4GenesError(
            f"The table has several measures of each sample, by its column {title}: "
            f"{examples(cells.unique())}. Keep the rows of one."
        )
    check_spellings(cells.unique(), f"The table's column {title}")
    is_split = _is_split(sample, gene, cells)
    if not is_sample_key(title):
        # A control that is on every plate is no reason to rename the other samples.
        cells = as_categories(cells.astype(object).where(is_split, ""))
    divided = _codes(sample, cells)
    is_first = ~pd.Series(divided).duplicated()
    old, endings = names[is_first].astype(object), cells[is_first].astype(object)
    if names_samples(title) and endings.is_unique and endings.all():
        new = endings
    else:
        new = old.where(endings == "", old + "_" + endings)
    names = new.iloc[divided].reset_index(drop=True)
    log.say("samples_split", column=title, example=names[is_split].iloc[0])
    return divided, names


def _refuse_unexplained(
    sample: np.ndarray, gene: np.ndarray, columns: dict[str, pd.Series]
) -> None:
    """Stop if a column tells the repeats apart, and could be of samples as well as of genes."""
    n_repeats = _n_repeats(sample, gene)
    for title, cells in columns.items() if n_repeats else ():
        if 2 * _n_repeats(sample, gene, cells) >= n_repeats or _RUN.fullmatch(key(title)):
            continue
        is_of_one_gene = _n_repeats(cells) == _n_repeats(cells, gene)  # as a probe is
        is_measured = cells.str.fullmatch(r"-?\d*[.,]\d+([eE].*)?").mean() > 0.5
        if not is_of_one_gene and not is_measured:
            raise Hope4GenesError(
                f"The table lists some genes more than once for a sample, with another {title} "
                f"({examples(cells.unique())}), so those rows may be of different samples. If they "
                "are, head that column with visit. If they are of one sample, remove the column."
            )
