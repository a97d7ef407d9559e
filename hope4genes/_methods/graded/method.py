"""Apply the graded network to samples, and explain its calls."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import PAPER, Description, Method, pairs_of
from hope4genes._methods._marker_test import MARKER_TEST, STATISTIC, against_other_markers
from hope4genes._methods._significance import upper_tail
from hope4genes._methods.graded.fit import fit_graded
from hope4genes._methods.graded.network import gene_scale
from hope4genes._methods.graded.overlaps import Projection, unit_weights
from hope4genes._methods.graded.strengths import GradedState, strengths_of
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.state import State


class Graded(Method):
    """The call is the memory with the largest share in the first Hopfield update.

    A model that learned nothing (`center="none"` or `"sample"`) calls the largest mean z.
    """

    state_type = GradedState
    is_quick = True
    is_linear = True
    uses_baseline = True
    allows_for_healthy = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.scaling = model.scaling(present)
        self.state = model.state if isinstance(model.state, GradedState) else None
        self.temperature = self.state.temperature if self.state else 1.0
        self.project = Projection(model.panel)
        self._signs = model.panel.by_class(model.panel.signs)
        self.weights = self.state.weights if self.state else unit_weights(model.panel)

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        columns = {
            "statistic": STATISTIC,
            "novelty": None,
        }
        if settings["center"] != "cohort":
            call = "Each sample was given the class whose markers had the highest mean."
            return Description(
                f"{call} {MARKER_TEST}",
                score="Mean marker value",
                lead_unit="mean marker value",
                columns=columns,
            )
        model = settings.get("model")
        call = _evidence_in_words(None if model is None else model.state)
        columns |= {
            "confidence": None,
            "energy": None,
        }
        return Description(
            f"{call} {MARKER_TEST}",
            score="Probability",
            lead_unit="log odds",
            columns=columns,
            scores_are_shares=True,
            learned="each gene's centre and spread, each marker's weight, and each class's memory",
        )

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        centre, state, cohort_weight, doubt = fit_graded(cohort, options, log)
        model = model.with_norms(cohort_weight=cohort_weight, doubt=doubt)
        return replace(model, centre=centre, spread=gene_scale(cohort), state=state)

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        strengths = self.strengths(markers)
        winner, second = top_two(strengths)
        has_winner = winner >= 0  # not so if only markers of weight 0 were observed
        n_candidates = np.count_nonzero(strengths > -np.inf, axis=1)
        lacks_a_class = n_candidates < strengths.shape[1]

        # The learned weights are left out, since they may have been fitted to these very samples.
        statistic, p_value, chance, least_p, rise = against_other_markers(
            markers, self.scaling, self._signs, winner, n_candidates
        )
        if self.state and self.state.within is not None:
            chance = np.minimum(chance, n_candidates * self._tail_within(markers, winner))
        return Outcome(
            winner,
            second,
            strengths,
            p_value=p_value,
            statistic=statistic,
            novelty=-rise,
            logits=strengths if self.state else None,
            informative=has_winner,
            chance=chance,
            least_p=least_p,
            for_review=lacks_a_class & has_winner & markers.informative,
        )

    def _tail_within(self, markers: MarkerBlock, winner: np.ndarray) -> np.ndarray:
        """Return how often shuffles of a sample's uncentred values favour the winner as much.

        Only markers that go up count. This is for a model that goes by the evidence within too.
        """
        from hope4genes._kernels.graded import permutation_test

        panel = self.model.panel
        up_markers = panel.by_class(panel.direction > 0)
        n_genes = len(markers.present)
        # A value that a sparse block does not list is 0, unless the data lacks the gene.
        _, _, unlisted_z = self.scaling
        unlisted = np.where(np.isnan(unlisted_z), np.nan, 0.0)
        unscaled = np.zeros(n_genes), np.ones(n_genes), unlisted
        score, skew, log_shuffles, _ = permutation_test(markers.rows, unscaled, up_markers, winner)
        return upper_tail(score, skew, log_shuffles)

    def review(self, outcome: Outcome, log: Log) -> None:
        assert outcome.for_review is not None
        n_lacking_a_class = int(np.count_nonzero(outcome.for_review))
        if n_lacking_a_class:
            log.say("class_unseen", n=n_lacking_a_class)

    def strengths(self, markers: MarkerBlock) -> np.ndarray:
        """Return samples x classes: the logits, or the overlaps if nothing was learned."""
        if self.state:
            return strengths_of(markers, self.state, self.project, self.scaling)
        return self.project(markers, self.scaling, self.weights)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome = self.decided(markers)
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        called, rival = pairs.T
        samples = np.arange(len(markers))
        strengths = self.strengths(markers)
        with np.errstate(invalid="ignore"):
            lead = strengths[samples, called] - strengths[samples, rival]
        lead[rival < 0] = np.inf

        parts = self._parts_of_lead(markers, strengths, pairs)
        if self.state:
            damping = np.ones(len(markers)) if outcome.damping is None else outcome.damping
            gain = damping / self.state.temperature
            parts = parts * gain[:, None]
            lead = lead * gain
        is_finite = np.isfinite(lead)  # not so if one of the two has no observed marker
        parts[~is_finite] = 0
        # Without a network, the genes' parts are all of a finite lead.
        remainder = lead - parts.sum(axis=1) if self.state else np.where(is_finite, 0, lead)
        return Explanation({"contribution": parts}, remainder, pairs, lead)

    def _parts_of_lead(
        self, markers: MarkerBlock, strengths: np.ndarray, pairs: np.ndarray
    ) -> np.ndarray:
        """Return samples x genes: each gene's part in the lead of a pair's first class."""
        centre, slope, _ = self.scaling
        z_scores = (markers.to_array() - centre) * slope
        called, rival = pairs.T
        samples = np.arange(len(markers))
        sides = np.zeros(strengths.shape)
        sides[samples, rival] = -1
        sides[samples, called] = 1

        state = self.state
        if state is None:
            return self.project.parts(z_scores, sides, self.weights)
        gradient = _gradient_of_lead(state, sides, strengths)
        parts = self.project.parts(z_scores, gradient, self.weights)
        if state.across is not None:
            parts += self.project.parts(z_scores, sides, state.across)
        if state.within is not None:
            parts += self.project.parts(markers.in_own_units(), sides, state.within)
        return parts


def _evidence_in_words(state: State | None) -> str:
    """Return what decided the calls of a fit. Without its state, only the method is named."""
    method = f"the graded method, which extends {PAPER}"
    if not isinstance(state, GradedState):
        return f"Each sample was given the class with the strongest markers, by {method}."
    kinds = []
    if state.has_network:
        kinds.append(
            "how near its overlaps with the classes' markers lay to the memories of a Hopfield "
            "network with continuous states (Ramsauer et al. 2020)"
        )
    ways = {"against the centre": state.across, "within the sample": state.within}
    used = [way for way, weights in ways.items() if weights is not None]
    if used:
        kinds.append(f"z-scores of each class's markers, {' and '.join(used)}")
    return f"Each sample was called by {method}. That went by {', and by '.join(kinds)}."


def _gradient_of_lead(state: GradedState, sides: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Return samples x classes: how the network's lead changes with each overlap.

    The lead is linear in the overlaps. `sides` is 1 for the class that leads, and -1 for its rival.
    """
    from scipy import sparse

    n_classes = len(state.bias)
    first, columns, values = state.lists
    memories = sparse.csr_matrix((values, columns, first), shape=(n_classes, n_classes))
    # The network centres and compares only the overlaps that it looks at and that were observed.
    is_axis = np.isin(np.arange(n_classes), state.axes) & (strengths > -np.inf)
    gaps = state.beta * (sides @ memories) * is_axis
    mean_gap = gaps.sum(axis=1) / is_axis.sum(axis=1).clip(1)
    return (gaps - mean_gap[:, None]) * is_axis
