"""A table with a row for each pair of sample and gene, as Olink and qPCR software write it."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.names import as_names, key, names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.text.headings import best_measure, names_samples
from hope4genes._io.text.rows import Text
from hope4genes._log import Log

_MOST_COLUMNS, _ROWS_ABOVE, _FEW = 60, 60, 12
_GENES = re.compile(r"assay|(target|detector|protein)(name)?")
_VALUES = re.compile(r"npx|c[tq]")


def keys_among(titles: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are headed as those of the samples and of the genes."""
    if not 2 < len(titles) <= _MOST_COLUMNS:
        return None
    samples = [j for j, title in enumerate(titles) if names_samples(title)]
    genes = [j for j, title in enumerate(titles) if _GENES.fullmatch(key(title))]
    genes += [j for j, title in enumerate(titles) if names_genes(title)]
    return (samples[0], genes[0]) if samples and genes else None


def _are_pairs(samples: Sequence[str], genes: Sequence[str]) -> bool:
    return len(set(samples)) <= 0.7 * len(samples) and len(set(genes)) > 1


def read(text: Text) -> pd.DataFrame | None:
    """The rows as they are. Remarks below them are left out."""
    header = next((r for r in islice(text.rows(), _ROWS_ABOVE) if keys_among(r.cells)), None)
    if header is None or not (keys := keys_among(header.cells)):
        return None
    rows = [row.cells for row in text.rows(header)]
    titles, rows = header.cells, [row for row in rows[1:] if len(row) > 2]
    if rows and len(rows[0]) == len(titles) + 1 and rows[0][-1]:  # R's header is one cell short
        rows = [row[1:] for row in rows]
    table = text.frame(rows, len(titles)).set_axis(titles, axis=1)
    return table if _are_pairs(*(table.iloc[:, j].tolist() for j in keys)) else None


def widened(table: pd.DataFrame, chosen: str | None, log: Log) -> pd.DataFrame | None:
    """Genes x samples, if the table is long. `chosen` is `value_columns=`."""
    if not (keys := keys_among(titles := as_names(table.columns))):
        return None
    samples, genes = (np.array(as_names(table.iloc[:, j]), object) for j in keys)
    if not _are_pairs(list(samples), list(genes)):
        return None
    others = [title for j, title in enumerate(titles) if j not in keys and title]
    named = [title for title in others if _VALUES.fullmatch(key(title))]
    sole = others[0] if len(others) == 1 else ""
    title = chosen or (named[0] if named else best_measure(others) or sole)
    if title not in others:
        raise Hope4GenesError(
            "The table has a row for each pair of sample and gene. Name its column of values with "
            f"value_columns=, among {examples(others, 20)}."
        )
    pairs = pd.DataFrame(
        {"sample": samples, "gene": genes, "value": table.iloc[:, titles.index(title)].array}
    )
    pairs = pairs[(samples != "") & (genes != "")]
    pairs["copy"] = pairs.groupby(["sample", "gene"]).cumcount()
    wide = pairs.pivot(index=["gene", "copy"], columns="sample", values="value")
    wide = wide.droplevel("copy")[pairs["sample"].unique()]
    # Counts that are listed only where they are not 0.
    if pd.to_numeric(pairs["value"], "coerce").pipe(lambda x: (x % 1 == 0).all() and x.min() == 1):
        wide = wide.apply(pd.to_numeric).fillna(0)
    log.note(
        f"Read a row for each pair of {titles[keys[0]]} and {titles[keys[1]]}, with its value in "
        f"{title} (override: value_columns=)."
    )
    wide.attrs["unit"] = "Ct" * (key(title) in ("ct", "cq"))
    return wide


def refuse_unnamed(ids: Sequence[str], sides: Mapping[str, Any]) -> None:
    """Stop at a long table under other headings: each id stands with each value of some column."""
    if 2 * (n := len(set(ids))) > len(ids) or n < 2:
        return
    for title, cells in sides.items():
        if (k := len(set(cells))) > 1 and len(set(zip(ids, cells, strict=True))) == n * k > _FEW:
            raise Hope4GenesError(
                f"The table seems to have a row for each pair of id and {title}. Head its column "
                "of samples with sample, and that of genes with gene."
            )
