"""Nearest Template Prediction (Hoshida 2010), with CMScaller's null."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock, dense
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._methods._base import (
    Description,
    Method,
    by_contribution,
    pairs_of,
    rounding,
    sampling_block_size,
)
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome


class Ntp(Method):
    """The call is the template with the highest cosine."""

    options = ("shuffles",)
    uses_background = keeps_outliers = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.seed, self.shuffles = options.seed, options.shuffles
        panel = model.panel
        templates, self.factor = panel.dense(panel.signs), np.ones(len(panel.genes))
        if len(panel.classes) == 2:
            # As in GenePattern: the template is a signed score, which also multiplies the sample.
            is_weighted = panel.weight.min() < panel.weight.max()
            signed = templates * panel.dense(panel.weight) if is_weighted else templates
            score = signed[0] - signed[1]
            templates = np.array([score, -score])
            if is_weighted:
                self.factor = np.abs(score)
        self.templates = np.ascontiguousarray(templates.T)
        # Markers with the same entries are interchangeable, so their names cannot reach the null.
        self.order = np.lexsort(templates[panel.settled_order])

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        paragraph = (
            "Nearest Template Prediction (Hoshida 2010) gave each sample the class whose template "
            "had the highest cosine with it. P-values compared that cosine with those of "
            f"{settings['shuffles']:,} random draws from the sample's genes."
        )
        columns = {"statistic": "The cosine with the called class's template."}
        return Description(paragraph, "Cosine", "cosine", columns)

    def block_size(self, n_samples: int, threads: int) -> int:
        return sampling_block_size(n_samples, threads, self.shuffles * len(self.factor))

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.ntp import cosines, null_cosines
        from hope4genes._kernels.random import stream
        from hope4genes._kernels.rows import top_two

        z = pools = self._z(markers)
        scores = cosines(z, self.templates, self.factor)
        winner, second = top_two(scores)
        statistic = scores[np.arange(len(z)), winner]
        if (background := self.model.background) is not None:
            pools = np.hstack([z, (dense(markers.others) - background.centre) / background.spread])
        # Sorted, so that the draws do not depend on the order of the genes. NaN goes last.
        pools = np.sort(pools, axis=1)
        counts = np.stack(
            [(~np.isnan(pools)).sum(1), (pools > 1e-5).sum(1), (z > 1e-5).sum(1)], axis=1
        )
        observed = ~np.isnan(z[:, self.order])
        templates, factor = self.templates[self.order], self.factor[self.order]
        p_value = np.full(len(z), np.nan)
        for s in np.flatnonzero(markers.informative & (winner >= 0)):
            seen = slice(None) if observed[s].all() else observed[s]
            state = stream(self.seed, counts[s])
            pool = pools[s, : counts[s, 0]]
            null = null_cosines(pool, templates[seen], factor[seen], self.shuffles, state)
            p_value[s] = (1 + np.count_nonzero(null >= statistic[s] - 1e-12)) / (1 + self.shuffles)
        return Outcome(winner, second, scores, p_value, statistic)

    def review(self, outcome: Outcome, log: Log) -> None:
        weights = self.model.panel.weight
        if weights.min() < weights.max() and len(self.model.panel.classes) > 2:
            log.say("weights_ignored")

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        from hope4genes._kernels.ntp import cosines
        from hope4genes._kernels.rows import top_two

        z = self._z(markers)
        pairs = pairs_of(*top_two(cosines(z, self.templates, self.factor)), pair)
        own, rival = (
            _unit(self.templates.T[c] * ~np.isnan(z) * (c >= 0)[:, None]) for c in pairs.T
        )
        return by_contribution(_unit(np.nan_to_num(z) * self.factor) * (own - rival), pairs)

    def _z(self, markers: MarkerBlock) -> np.ndarray:
        model = self.model
        difference = markers.to_array() - model.centre
        difference[np.abs(difference) <= rounding(model)] = 0
        return difference * (model.panel.orientation / model.spread)


def _unit(rows: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


METHOD = Ntp
