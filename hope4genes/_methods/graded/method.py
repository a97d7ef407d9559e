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
from hope4genes._methods._significance import beyond_floor, upper_tail
from hope4genes._methods.graded.fit import fit_graded
from hope4genes._methods.graded.network import gene_scale
from hope4genes._methods.graded.overlaps import Projection, unit_weights
from hope4genes._methods.graded.strengths import GradedState, strengths_of
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

_TEST = (
    "P-values tested whether the markers of that class were higher than the other markers, by a "
    "moment approximation to the permutation distribution, with a Bonferroni correction for the "
    "choice of class."
)


class Graded(Method):
    """The call is the memory with the largest share in the first Hopfield update.

    A model that learned nothing (`center="none"` or `"sample"`) calls the largest mean z.
    """

    state_type = GradedState
    is_quick = is_linear = uses_baseline = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.scaling = model.scaling(present)
        self.state = model.state if isinstance(model.state, GradedState) else None
        self.temperature = self.state.temperature if self.state else 1.0
        self.project, self._signs = Projection(model.panel), model.panel.by_class(model.panel.signs)
        self.weights = self.state.weights if self.state else unit_weights(model.panel)

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        columns = {
            "statistic": "The z-score of the called class's markers against the other markers.",
            "novelty": None,
        }
        if settings["center"] != "cohort":
            call = "Each sample was given the class whose markers had the highest mean."
            return Description(f"{call} {_TEST}", "Mean marker value", "mean marker value", columns)
        call = (
            "Each sample's overlaps with the classes' markers were compared with the memories of a "
            "Hopfield network with continuous states (Ramsauer et al. 2020; the graded method, "
            f"which extends {PAPER}), and the strongest memory gave the call. Where the cohort "
            "showed no clear clusters, or the markers were a database, z-scores of each class's "
            "markers across and within the samples counted too."
        )
        columns |= {
            "confidence": None,
            "energy": None,
        }
        learned = "each gene's centre and spread, each marker's weight, and each class's memory"
        return Description(f"{call} {_TEST}", "Probability", "log odds", columns, True, learned)

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        centre, state, say, doubt = fit_graded(cohort, options, log)
        norms = replace(model.norms, cohort_weight=say, doubt=doubt)
        return replace(model, centre=centre, spread=gene_scale(cohort), state=state, norms=norms)

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.graded import permutation_test
        from hope4genes._kernels.rows import top_two

        strengths = self.strengths(markers)
        winner, second = top_two(strengths)
        # The learned weights are left out, since they may have been fitted to these very samples.
        *test, rise = permutation_test(markers.rows, self.scaling, self._signs, winner)
        candidates = np.count_nonzero(strengths > -np.inf, axis=1)
        outcome = Outcome(
            winner,
            second,
            strengths,
            p_value=np.minimum(1, candidates * upper_tail(*test)),
            statistic=np.nan_to_num(test[0]),
            novelty=-rise,
            logits=strengths if self.state else None,
            informative=winner >= 0,  # not so if only markers of weight 0 were observed
            for_review=(candidates < strengths.shape[1]) & (winner >= 0) & markers.informative,
        )
        outcome.chance, outcome.least_p = beyond_floor(outcome.p_value, candidates, test[2])
        if self.state and self.state.within is not None:
            outcome.chance = np.minimum(outcome.chance, self._within(markers, winner, candidates))
        return outcome

    def _within(self, markers: MarkerBlock, winner: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """The same test on the values themselves, for a model that goes by those too."""
        from hope4genes._kernels.graded import permutation_test

        panel = self.model.panel
        zeros, up = np.zeros(len(markers.present)), panel.by_class(panel.direction > 0)
        scaling = zeros, zeros + 1, self.scaling[2] * 0
        return rivals * upper_tail(*permutation_test(markers.rows, scaling, up, winner)[:3])

    def review(self, outcome: Outcome, log: Log) -> None:
        assert outcome.for_review is not None
        if partial := np.count_nonzero(outcome.for_review):
            log.say("class_unseen", n=int(partial))

    def strengths(self, markers: MarkerBlock) -> np.ndarray:
        """Samples x classes: the logits, or the overlaps themselves where nothing was learned."""
        if self.state:
            return strengths_of(markers, self.state, self.project, self.scaling)
        return self.project(markers, self.scaling, self.weights)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        found = self.decided(markers)
        pairs = pairs_of(found.winner, found.second, pair)
        factor = np.ones(len(markers)) if found.damping is None else found.damping
        state, (centre, slope, _), rows = self.state, self.scaling, np.arange(len(markers))
        strengths, z = self.strengths(markers), (markers.to_array() - centre) * slope
        winner, second = pairs.T
        with np.errstate(invalid="ignore"):
            lead = np.where(second < 0, np.inf, strengths[rows, winner] - strengths[rows, second])
        # The lead is linear in the overlaps, and `pull` is its gradient.
        pull = sides = np.zeros(strengths.shape)
        sides[rows, second], sides[rows, winner] = -1, 1
        if state:
            is_axis = np.isin(np.arange(len(state.bias)), state.axes) & (strengths > -np.inf)
            from scipy import sparse

            memories = sparse.csr_matrix(state.lists[::-1], (len(state.bias),) * 2)
            gap = state.beta * (sides @ memories) * is_axis
            pull = (gap - (gap.sum(axis=1) / is_axis.sum(axis=1).clip(1))[:, None]) * is_axis
        parts = self.project.parts(z, pull, self.weights)
        if state:
            if state.across is not None:
                parts += self.project.parts(z, sides, state.across)
            if state.within is not None:
                parts += self.project.parts(markers.in_own_units(), sides, state.within)
            parts, lead = parts * (gain := factor / state.temperature)[:, None], lead * gain
        is_finite = np.isfinite(lead)  # not so if one of the two has no observed marker
        parts[~is_finite] = 0
        baseline = lead - parts.sum(axis=1) if state else np.where(is_finite, 0, lead)
        return Explanation({"contribution": parts}, baseline, pairs, lead)
