"""What a method does: fit on a cohort, apply to each sample alone, and describe itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._decide.calibrate import calibrate
from hope4genes._decide.judge import Judge
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Panel
from hope4genes._model.state import State

# The positions of one gene's rows in a matrix.
Rows = tuple[int, ...]

PAPER = (
    'Cantini and Caselle, "Hope4Genes: a Hopfield-like class prediction algorithm for '
    'transcriptomic data"'
)

# A block of fewer samples than this is not worth a thread.
_SMALLEST_BLOCK = 1024
# A block of more samples than this would not end soon after Ctrl-C.
_LARGEST_BLOCK = 8192
# A method that simulates gives each thread this many blocks, so that the threads end together.
_BLOCKS_PER_THREAD = 4
# A block of this many random draws takes about 0.1 s.
_MOST_DRAWS_PER_BLOCK = 1e8
# Rounding to float32 moves a value by less than this share of its size.
_FLOAT32_ROUNDING = 2.5e-7
# The order in which a mean was summed moves it by less than this share of the gene's spread.
_SUM_ROUNDING = 1e-12


class Description(NamedTuple):
    """A method in words, for the plots, the report and the errors."""

    paragraph: str  # for the methods section of a paper
    score: str  # what `Result.scores` holds
    lead_unit: str  # what the contributions of `explain` are measured in
    # The optional figures that it fills, and any other column that it words differently.
    # None keeps the words of the table of columns.
    columns: Mapping[str, str | None]
    scores_are_shares: bool = False
    learned: str = "each gene's centre and spread"  # what the fit takes from a cohort


class Method(ABC):
    """A way to classify samples. The class fits a model, and an instance applies one.

    An instance holds only frozen parameters, and may be sent to another process.
    """

    state_type: ClassVar[type[State]] = State
    # What it is made from. A table of centroids is turned into markers for a method of `markers`.
    # One of `profiles` needs no cohort, and takes new data on any scale.
    takes: ClassVar[Literal["markers", "centroids", "profiles", "trees"]] = "markers"
    # The options of the table that only some methods use.
    options: ClassVar[tuple[str, ...]] = ()
    # The options that most methods use, and this one refuses.
    ignores: ClassVar[tuple[str, ...]] = ()
    # Whether blocks should hold the genes outside the signature too.
    uses_background: ClassVar[bool] = False
    # Whether it takes each marker as its rank among those and the markers, from 0 to 1.
    ranks_all_genes: ClassVar[bool] = False
    # Whether it simulates a network, and so has `null_energies` and `trajectory`.
    has_runs: ClassVar[bool] = False
    # Whether it gives logits, from which its confidence and its norms are made, and takes so little
    # time that it can stand at each fork of a tree.
    is_quick: ClassVar[bool] = False
    # Whether its cost grows only as fast as the markers, and not as the classes times the genes.
    is_linear: ClassVar[bool] = False

    # Whether the atlas's baseline can stand in for the cohort's centre.
    uses_baseline: ClassVar[bool] = False
    # Whether it is our own rule, and so may be given values without their healthy tissue.
    allows_for_healthy: ClassVar[bool] = False
    # Whether it compares genes within a sample, and so takes levels with no centre.
    compares_within: ClassVar[bool] = False
    # Whether its published rule standardises over every sample, however odd.
    keeps_outliers: ClassVar[bool] = False
    # What its logits are divided by.
    temperature: float = 1.0
    # Per class, if its classes may form a tree: the share that a child needs to take the call.
    descent: np.ndarray | None = None

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        """Get ready to apply `model` to data that has the `present` genes."""
        self.model = model
        self.present = present

    @staticmethod
    @abstractmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        """Return the words for the method as it works under these options.

        For a result, `settings` also has `is_tree`, and the fitted `model` if that was kept. The
        paragraph should tell only of the steps that ran.
        """

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        """Return the model with its centre, spread and state: by default, means and SDs."""
        return replace(model, centre=cohort.neutral_centre(), spread=cohort.sd, state=State())

    @staticmethod  # noqa: B027
    def check(model: Model) -> None:
        """Raise ValueError if a model that was read does not hold together."""

    @staticmethod
    def wanted_genes(model: Model) -> Sequence[str]:
        """Return the genes to look for in the data."""
        return model.panel.genes if model.is_fitted else model.listed._genes

    @staticmethod
    def genes_to_use(model: Model, found: dict[str, Rows], log: Log) -> dict[str, Rows]:
        """Return those to use of the genes that were `found`, each with its rows in the data."""
        return found

    @staticmethod
    def for_genes(model: Model, genes: Collection[str]) -> Model:
        """Return a fitted model as it is to be applied to just those genes."""
        return model

    @staticmethod
    def usual_levels(model: Model, genes: Collection[str]) -> list[float]:
        """Return the level of each of those genes in the samples that a model was fitted on."""
        levels = dict(zip(model.panel.genes, model.centre.tolist(), strict=True))
        return [levels[gene] for gene in genes]

    @staticmethod
    def marker_weights(panel: Panel) -> np.ndarray:
        """Return each marker's signed weight in judging whether its class is on."""
        return panel.direction * (panel.usable_weight > 0)

    @cached_property
    def judge(self) -> Judge:
        """Return the judge that gives the samples their flags."""
        return Judge(self.model, self.present, self.marker_weights(self.model.panel))

    def decided(self, markers: MarkerBlock) -> Outcome:
        """Score the samples, and add the confidence of each call."""
        outcome = self.score(markers)
        calibrate(outcome, markers, self.model, self.temperature, self.descent)
        return outcome

    def shown_panel(self) -> Panel:
        """Return the panel that tells the plots under which class to list each gene."""
        return self.model.panel

    def standardised(self, markers: MarkerBlock) -> np.ndarray:
        """Return samples x genes, centred and scaled for the plots and the explanations."""
        return (markers.to_array() - self.model.centre) / self.model.spread

    @abstractmethod
    def score(self, markers: MarkerBlock) -> Outcome:
        """Score each sample. What it says of one without evidence is ignored."""

    @abstractmethod
    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        """Return what lies behind the calls of samples with evidence. See `Evidence.explain`."""

    def typical(self) -> np.ndarray:
        """Return classes x genes: each class's standardised mean in the fit, or NaN."""
        means = np.full((len(self.model.classes), len(self.model.centre)), np.nan)
        norms = self.model.norms
        if norms.means is not None:
            means[norms.seen] = norms.means
        return means

    def block_size(self, n_samples: int, threads: int) -> int:
        """Return how many samples to score at a time."""
        # Each thread gets the same number of blocks, so that the threads end together.
        blocks_per_thread = math.ceil(n_samples / (_LARGEST_BLOCK * threads))
        size = math.ceil(n_samples / (blocks_per_thread * threads))
        return max(_SMALLEST_BLOCK, size)

    def review(self, outcome: Outcome, log: Log) -> None:  # noqa: B027
        """Warn of anything doubtful in the whole cohort's outcome."""

    def null_energies(self, markers: MarkerBlock) -> np.ndarray:
        """Return the starting energies of one sample's shuffles that reach its outcome."""
        raise without_runs(self.model.method, "shuffled energies")

    def trajectory(self, markers: MarkerBlock) -> pd.DataFrame:
        """Return the neurons' states during a run on one sample. See `Evidence.trajectory`."""
        raise without_runs(self.model.method, "network of genes")


def pairs_of(winner: np.ndarray, second: np.ndarray, pair: Pair | None) -> np.ndarray:
    """Return samples x 2: each one's winner and runner-up, or else the `pair` given for all."""
    if pair is None:
        return np.column_stack([winner, second])
    return np.tile(pair, (len(winner), 1))


def by_contribution(
    parts: np.ndarray, pairs: np.ndarray, handicaps: np.ndarray | None = None, gain: Any = 1.0
) -> Explanation:
    """Explain a lead that is the sum of the genes' `parts`, less any handicap, times `gain`.

    `parts` is samples x genes, and `gain` is one number or one for each sample.
    """
    head_start = np.zeros(len(parts))
    if handicaps is not None:
        called, rival = pairs.T
        head_start = handicaps[rival] - handicaps[called]
    head_start = head_start * gain
    contributions = (parts.T * gain).T
    lead = contributions.sum(axis=1) + head_start
    return Explanation({"contribution": contributions}, head_start, pairs, lead)


def without_runs(method: str, what: str) -> Hope4GenesError:
    """Return the error for a request that only a method which simulates a network can meet."""
    return Hope4GenesError(
        f"This result is from the {method} method, which has no {what}. Classify with "
        'method="classic", or use plot.evidence.'
    )


def rounding(model: Model) -> np.ndarray:
    """Return, for each gene, the distance from the centre that counts as none.

    A value equal to the mean must stay so, in float32 too, however the mean was summed.
    """
    distance = _FLOAT32_ROUNDING * np.abs(model.centre)
    if model.state:
        return distance + _SUM_ROUNDING * model.spread
    return distance


def sampling_block_size(n_samples: int, threads: int, draws_per_sample: float) -> int:
    """Return `Method.block_size` for a method that simulates, and so is slow on each sample."""
    even_split = math.ceil(n_samples / (_BLOCKS_PER_THREAD * threads))
    most = int(_MOST_DRAWS_PER_BLOCK / draws_per_sample)
    return max(1, min(even_split, most))
