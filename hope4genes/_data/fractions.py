"""The outcome of taking mixtures apart."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from hope4genes._data.result import MANY_CLASSES
from hope4genes._errors import counted


@dataclass(frozen=True, repr=False, eq=False)
class Fractions:
    """What `estimate_fractions` found. A sample with no expression has missing values throughout.

    Attributes
    ----------
    fractions : DataFrame
        Samples x classes. Each row sums to 1. These are shares of RNA, not of cells.
    lower : DataFrame
        The start of a rough 95% interval for each share, from the scatter of the genes about the
        fit. It cannot know of a class that the profiles lack, or of another platform's bias.
    upper : DataFrame
        Its end.
    fit : Series
        The correlation of each sample's weighted values with those of its fitted mixture.
    provenance : dict
        `version`, `options`, `decisions` and `warnings`.
    """

    fractions: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    fit: pd.Series
    provenance: dict[str, Any]

    def __repr__(self) -> str:
        means = self.fractions.mean().sort_values(ascending=False, kind="stable")
        width = max(map(len, means.index[:MANY_CLASSES]))
        lines = [
            f"Shares of RNA, not of cells, in {counted(len(self.fit), 'sample')}. The median fit "
            f"is {self.fit.median():.2f}. Mean shares:",
            *(f"  {name:<{width}} {share:>6.1%}" for name, share in means[:MANY_CLASSES].items()),
        ]
        if len(others := means[MANY_CLASSES:]):
            lines.append(f"  and {others.sum():.1%} in {counted(len(others), 'other class')}")
        return "\n".join(lines)
