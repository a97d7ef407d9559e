"""A whole method in one file: the call is the class with the highest median marker."""

from dataclasses import dataclass, replace

import numpy as np

from hope4genes._methods._base import (
    Description,
    Method,
    by_contribution,
    pairs_of,
)
from hope4genes._model.outcome import Outcome
from hope4genes._model.state import State, numbers


@dataclass(frozen=True, eq=False)
class Handicaps(State):
    by_class: np.ndarray = numbers("classes")


def medians(z, panel):
    return np.column_stack(
        [np.nanmedian(z[:, own != 0], axis=1) for own in panel.dense(panel.direction)]
    )


class Toy(Method):
    state_type = Handicaps

    @staticmethod
    def describe(settings):
        columns = {"statistic": "The winning median."}
        return Description("The highest median won.", "Median z", "medians", columns)

    @staticmethod
    def fit(model, cohort, options, log):
        z = (cohort.markers.to_array() - cohort.mean) / cohort.sd
        state = Handicaps(medians(z, cohort.panel).mean(axis=0))
        return replace(model, centre=cohort.mean, spread=cohort.sd, state=state)

    def score(self, markers):
        model = self.model
        z = (markers.to_array() - model.centre) / model.spread
        scores = medians(z, model.panel) - model.state.by_class
        winner, second = np.argsort(-scores, axis=1).T[:2]
        best = scores.max(axis=1)
        return Outcome(winner, second, scores, p_value=np.exp(-np.abs(best)), statistic=best)

    def explain(self, markers, pair):
        outcome = self.score(markers)
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        lead = np.take_along_axis(outcome.scores, pairs, axis=1) @ [1, -1]
        return by_contribution(np.zeros(markers.values.shape), pairs)._replace(
            baseline=lead, lead=lead
        )


METHOD = Toy
