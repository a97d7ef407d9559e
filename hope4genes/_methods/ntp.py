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
from hope4genes._model.panel import Panel

# A random stream is keyed by how many z-scores are above this, which rounding does not reach.
_CLEARLY_POSITIVE = 1e-5
# A random cosine that is this near to the sample's is a tie, and counts as reaching it.
_TIE = 1e-12


class Ntp(Method):
    """The call is the template with the highest cosine."""

    options = ("shuffles",)
    uses_background = True
    keeps_outliers = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.seed = options.seed
        self.shuffles = options.shuffles
        templates, self.gene_weights = _templates_and_weights(model.panel)
        self.templates = np.ascontiguousarray(templates.T)  # genes x classes
        # Markers with the same entries are interchangeable, so their names cannot reach the null.
        self.null_order = np.lexsort(templates[model.panel.settled_order])

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        paragraph = (
            "Nearest Template Prediction (Hoshida 2010) gave each sample the class whose template "
            "had the highest cosine with it. P-values compared that cosine with those of "
            f"{settings['shuffles']:,} random draws from the sample's genes."
        )
        columns = {"statistic": "The cosine with the called class's template."}
        return Description(paragraph, score="Cosine", lead_unit="cosine", columns=columns)

    def block_size(self, n_samples: int, threads: int) -> int:
        return sampling_block_size(n_samples, threads, self.shuffles * len(self.gene_weights))

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.ntp import cosines
        from hope4genes._kernels.rows import top_two

        z_scores = self._z_scores(markers)
        scores = cosines(z_scores, self.templates, self.gene_weights)
        winner, second = top_two(scores)
        best = scores[np.arange(len(markers)), winner]
        is_called = markers.informative & (winner >= 0)
        p_value = self._p_values(markers, z_scores, best, is_called)
        return Outcome(winner, second, scores, p_value, statistic=best)

    def _p_values(
        self, markers: MarkerBlock, z_scores: np.ndarray, best: np.ndarray, is_called: np.ndarray
    ) -> np.ndarray:
        """Return how often random draws from each called sample's genes reach its `best` cosine."""
        from hope4genes._kernels.ntp import null_cosines
        from hope4genes._kernels.random import stream

        pools = self._pools(markers, z_scores)
        pool_sizes = (~np.isnan(pools)).sum(axis=1)
        n_high_in_pool = (pools > _CLEARLY_POSITIVE).sum(axis=1)
        n_high_markers = (z_scores > _CLEARLY_POSITIVE).sum(axis=1)
        stream_keys = np.column_stack([pool_sizes, n_high_in_pool, n_high_markers])

        is_observed = ~np.isnan(z_scores[:, self.null_order])
        templates = self.templates[self.null_order]
        weights = self.gene_weights[self.null_order]
        p_value = np.full(len(markers), np.nan)
        for sample in np.flatnonzero(is_called):
            # A slice spares the copy that a mask would make.
            genes = slice(None) if is_observed[sample].all() else is_observed[sample]
            draws = stream(self.seed, stream_keys[sample])
            pool = pools[sample, : pool_sizes[sample]]
            null = null_cosines(pool, templates[genes], weights[genes], self.shuffles, draws)
            n_as_high = np.count_nonzero(null >= best[sample] - _TIE)
            p_value[sample] = (1 + n_as_high) / (1 + self.shuffles)
        return p_value

    def _pools(self, markers: MarkerBlock, z_scores: np.ndarray) -> np.ndarray:
        """Return the z-scores of all of each sample's genes, markers or not, with NaN last.

        They are sorted, so that draws from them do not depend on the order of the genes.
        """
        background = self.model.background
        if background is not None:
            others = (dense(markers.others) - background.centre) / background.spread
            z_scores = np.hstack([z_scores, others])
        return np.sort(z_scores, axis=1)

    def review(self, outcome: Outcome, log: Log) -> None:
        panel = self.model.panel
        if _is_weighted(panel) and len(panel.classes) > 2:
            log.say("weights_ignored")

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        from hope4genes._kernels.ntp import cosines
        from hope4genes._kernels.rows import top_two

        z_scores = self._z_scores(markers)
        winner, second = top_two(cosines(z_scores, self.templates, self.gene_weights))
        pairs = pairs_of(winner, second, pair)
        called, rival = pairs.T
        is_observed = ~np.isnan(z_scores)
        gaps = self._unit_templates(called, is_observed) - self._unit_templates(rival, is_observed)
        samples = _at_unit_length(np.nan_to_num(z_scores) * self.gene_weights)
        return by_contribution(samples * gaps, pairs)

    def _unit_templates(self, classes: np.ndarray, is_observed: np.ndarray) -> np.ndarray:
        """Return each sample's template, at length 1 over its observed genes; 0 for no class."""
        has_class = classes >= 0
        return _at_unit_length(self.templates.T[classes] * is_observed * has_class[:, None])

    def _z_scores(self, markers: MarkerBlock) -> np.ndarray:
        """Return samples x genes z-scores, negated for a gene that only goes down."""
        model = self.model
        difference = markers.to_array() - model.centre
        difference[np.abs(difference) <= rounding(model)] = 0
        return difference * (model.panel.orientation / model.spread)


def _templates_and_weights(panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes x genes templates, and what each gene of a sample is multiplied by."""
    templates = panel.dense(panel.signs)
    gene_weights = np.ones(len(panel.genes))
    if len(panel.classes) != 2:
        return templates, gene_weights
    # As in GenePattern: the template is a signed score, whose size also multiplies the sample.
    if _is_weighted(panel):
        first, second = templates * panel.dense(panel.weight)
        gene_weights = np.abs(first - second)
    else:
        first, second = templates
    contrast = first - second
    return np.array([contrast, -contrast]), gene_weights


def _is_weighted(panel: Panel) -> bool:
    """Return whether the markers' weights differ."""
    return bool(panel.weight.min() < panel.weight.max())


def _at_unit_length(rows: np.ndarray) -> np.ndarray:
    """Return each row at length 1, without centring it. A row of zeros stays as it is."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


METHOD = Ntp
