"""Which way the values run: upwards like logs, or downwards like the cycles of qPCR.

Genes have usual levels. So cycles show themselves, however they were shifted or rounded, by being
lowest for the genes that are usually highest.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import cleaned, dense
from hope4genes._data.expression import Expression
from hope4genes._decide.outliers import medians
from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.headings import names_an_amount
from hope4genes._model.scale import FIRST_CYCLE, USUAL_CYCLE
from hope4genes._prepare.atlas import AtlasMatch

# A table of more genes is from no qPCR plate.
_MOST_GENES_ON_A_PLATE = 1000
# Fewer values say nothing of what they are.
_FEWEST_VALUES = 20
# A correlation's standard error needs this many genes.
_FEWEST_GENES = 4
# A correlation under this is a lean towards cycles.
_LEANING = -0.2
# With fewer known genes, a slight lean is no reason to stop and ask.
_GENES_TO_LEAN = 10
# A cycle is a doubling, so genes' levels differ by at least this SD. Those of log ratios do not.
_LEAST_SD_OF_LEVELS = 0.9
# Levels also differ by at least this share of the SD within a gene. Those of noise do not.
_LEAST_SD_AGAINST_NOISE = 0.6
# Instruments give a well that was not detected the number of their last cycle, at least this one.
_EARLIEST_LAST_CYCLE = 33.0
_LEAST_SHARE_UNDETECTED = 0.02


class Expected(NamedTuple):
    """The usual levels that the values are compared with."""

    atlas: AtlasMatch
    # A reference's own level of the gene in each row, which goes before the atlas's.
    levels_by_row: Mapping[int, float] | None = None
    # Whether to stop where the evidence is unclear, and not just take the values as they are.
    asks: bool = True


class Agreement(NamedTuple):
    """How the genes' levels in the data go with their usual ones."""

    # Spearman's correlation, and how many of its standard errors that is from 0.
    correlation: float = 0.0
    z: float = 0.0
    n_genes: int = 0

    @property
    def runs_up(self) -> bool:
        return self.z > 2.5

    @property
    def runs_down(self) -> bool:
        """Real logs reach these figures less than once in 1,000 panels."""
        return self.z < -3 and self.correlation < -0.3

    @property
    def leans_down(self) -> bool:
        """On a handful of genes, chance alone would stop many a table of logs."""
        return self.z < -1.5 and self.correlation < _LEANING and self.n_genes >= _GENES_TO_LEAN


def are_cycles(
    expression: Expression,
    samples: np.ndarray,
    missing: float | None,
    expected: Expected,
) -> bool:
    """Return whether values that are no counts or amounts are cycles. Stop if that is in doubt.

    `samples` are the positions to look at, and `missing` is a number that stands for no value.
    """
    if len(expression.genes) > _MOST_GENES_ON_A_PLATE:
        return False
    every_gene = np.arange(len(expression.genes))
    values = dense(cleaned(expression._values.read(samples, every_gene).values, missing))
    seen = values[~np.isnan(values)]
    if len(seen) < _FEWEST_VALUES:
        return False
    is_plausible = _are_in_range_of_cycles(seen) or expression._unit == "dCt"
    if not is_plausible and not _have_levels(values):
        return False
    agreement = _agreement(values, expected)
    if agreement.runs_up:
        return False
    if agreement.runs_down and (is_plausible or not _may_be_ratios(values, expected.atlas)):
        return True
    if is_plausible and _end_at_a_last_cycle(seen):
        return True
    is_an_amount = names_an_amount(expression._unit or str(expression.samples[0]))
    if expected.asks and (agreement.leans_down or (is_plausible and not is_an_amount)):
        raise Hope4GenesError(
            f"The values go from {seen.min():.0f} to {seen.max():.0f}, and the genes' usual "
            "levels do not show which way they run. They could be qPCR cycles or delta Ct, where "
            'lower is more, or logs, where higher is. Pass transform="ct" or transform="none".'
        )
    return False


def _may_be_ratios(values: np.ndarray, atlas: AtlasMatch) -> bool:
    """Return whether values that run against the home's levels could be log ratios of a subtype.

    Basal tumours against a pool of breast cancers are low where the usual one is high. But unlike
    cycles, they do not also run against the levels that genes have in any tissue.
    """
    anywhere = _agreement(values, Expected(atlas, atlas.levels_in(())))
    return anywhere.n_genes >= _GENES_TO_LEAN and anywhere.correlation > _LEANING


def _are_in_range_of_cycles(seen: np.ndarray) -> bool:
    return bool(seen.min() >= FIRST_CYCLE and seen.mean() > USUAL_CYCLE and seen.max() <= 50)


def _end_at_a_last_cycle(seen: np.ndarray) -> bool:
    """Return whether many values, but not all, are one whole number that tops the rest."""
    top = seen.max()
    is_whole_alone = top % 1 == 0 and bool((seen % 1).any())
    is_common = np.mean(seen == top) > _LEAST_SHARE_UNDETECTED
    return bool(is_whole_alone and top >= _EARLIEST_LAST_CYCLE and is_common)


def _have_levels(values: np.ndarray) -> bool:
    """Return whether the genes of samples x genes differ in level as much as cycles would."""
    values = values[:, ~np.isnan(values).all(axis=0)]
    between = medians(values).std()
    within = np.sqrt(np.nanvar(values, axis=0).mean())
    return bool(between >= max(_LEAST_SD_OF_LEVELS, _LEAST_SD_AGAINST_NOISE * within))


def _agreement(values: np.ndarray, expected: Expected) -> Agreement:
    usual = expected.levels_by_row
    if usual is None:
        usual = expected.atlas.levels_in(expected.atlas.home_kinds)
    is_measured = ~np.isnan(values).all(axis=0)
    rows = [row for row in usual if is_measured[row]]
    if len(rows) < _FEWEST_GENES:
        return Agreement()
    levels = pd.DataFrame({"here": medians(values[:, rows]), "usual": [usual[r] for r in rows]})
    correlation = np.nan_to_num(levels.corr("spearman").iloc[0, 1]).clip(-0.999, 0.999)
    return Agreement(correlation, np.arctanh(correlation) * np.sqrt(len(rows) - 3), len(rows))
