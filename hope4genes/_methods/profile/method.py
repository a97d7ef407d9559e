"""Call the profile at the least Mahalanobis distance, with the platform as a part of the noise."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods._base import Description, Method, Outcome, by_contribution, pairs_of
from hope4genes._methods._cohort import ramp
from hope4genes._methods._confidence import damped, damping
from hope4genes._methods._significance import correlation_p_value, skewness, unit_rows
from hope4genes._methods.profile.flags import ProfileJudge
from hope4genes._methods.profile.state import ProfileState, standardised_class_sums
from hope4genes._model.block import MarkerBlock, are_absolute, are_ratios
from hope4genes._model.evidence import Explanation, Pair
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._pool import checkpoint

# The share of the covariance between genes that is believed, and a platform's variance per gene.
_COVARIANCE, _PLATFORM = 0.3, 1.0
_TEMPERATURE = 3.5
_FEWEST_GENES, _FEW_GENES = 10, 50
# Adapting goes this share of the way, if enough samples are outside the commonest class.
_ADAPT_ROUNDS, _ADAPT_SHARE, _OUTSIDE = 8, 0.8, (0.2, 0.4)


class Profile(Method):
    """The model must be `aligned`, so that its state has the genes of its panel."""

    state_type = ProfileState
    takes = "profiles"
    ignores = ("use_weights", "database", "min_markers", "on_missing_class")

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, ProfileState)
        self.model, self.state = model, model.state
        profiles = self.state.profiles
        self.usual = profiles.mean(axis=0)
        contrasts = profiles - self.usual
        # l_c = sum over the genes of W (y - (usual + profile) / 2), so a gene can be left out.
        self.weights = _solved(self.state, contrasts) / _TEMPERATURE
        self.constants = -self.weights * (profiles + self.usual) / 2
        # The test looks at what sets a class apart, less the part that is just each gene's level.
        level = unit_rows(self.usual)
        self.tested = unit_rows(contrasts - np.outer((contrasts * level).sum(axis=1), level))
        columns = np.vstack([self.weights, self.tested, level])
        constants = np.vstack([self.constants, np.zeros((len(profiles) + 1, len(level)))])
        self._columns = np.ascontiguousarray(columns.T), np.ascontiguousarray(constants.T)

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        paragraph = (
            "The genes that best told each pair of classes apart were chosen among those measured. "
            "Each sample was standardised over them, and given the class whose profile was nearest "
            "in a Mahalanobis distance that allowed each gene a shift between platforms. P-values "
            "tested the sample's correlation with what sets that profile apart from the others, "
            "against shuffles of its genes, with a Bonferroni correction for the choice of class."
        )
        columns = {
            "confidence": "The probability of the call, supposing that the sample is of one of the "
            "classes.",
            "statistic": "The correlation with what sets the called class apart.",
            "energy": None,
            "novelty": None,
        }
        learned = "each class's mean profile, and how samples vary about it"
        return Description(paragraph, "Probability", "log odds", columns, True, learned)

    @staticmethod
    def wanted_genes(model: Model) -> Sequence[str]:
        assert isinstance(model.state, ProfileState)
        return model.state.genes

    @staticmethod
    def aligned(model: Model, found: Collection[str], log: Log) -> Model:
        state = model.state
        assert isinstance(state, ProfileState)
        chosen = state.chosen(np.array([gene in found for gene in state.genes]))
        seen = f"The data has {len(found):,} of the profiles' {counted(len(state.genes), 'gene')}"
        if len(chosen) < min(_FEWEST_GENES, len(state.genes)):
            raise Hope4GenesError(
                f"{seen}, and {len(chosen)} of those tell the classes apart: too few. Check the "
                "gene ids, or translate them with gene_map=."
            )
        if len(found) < min(_FEW_GENES, len(state.genes)):
            log.warn(f"{seen}, so the calls are unsteady. Check the gene ids, or use gene_map=.")
        log.note(f"{seen}, and the {len(chosen):,} that best tell the classes apart were used.")
        return with_state(model, state.over(chosen))

    def apply(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.graded import softmax
        from hope4genes._kernels.rows import top_two

        p, rows = len(self.weights), np.arange(len(markers))
        sums, (n_genes, skew) = self._sums(markers)
        logits = np.ascontiguousarray(sums[:, :p])
        (winner, second), (shares, log_sums) = top_two(logits), softmax(logits, 1.0)
        apart, level = sums[rows, [p + winner, 0 * winner - 1]] / np.sqrt(np.maximum(n_genes, 1))
        partial = np.clip(apart / np.sqrt(np.maximum(1 - level**2, 1e-9)), -1, 1)
        p_value = correlation_p_value(partial, n_genes, skew * skewness(self.tested)[winner], p)
        factor = damping(logits, winner, second, p_value, 1.0)
        damped(shares, logits, factor)
        return Outcome(
            winner,
            second,
            shares,
            p_value=p_value,
            statistic=partial,
            confidence=shares[rows, winner],
            energy=-log_sums,
            novelty=-partial,
            damping=factor,
        )

    def judge(self, present: np.ndarray) -> ProfileJudge:
        return ProfileJudge(self.state)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome, y = self.apply(markers), markers.in_own_units()
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        own, rival = (np.nan_to_num(self.weights[c] * y + self.constants[c]) for c in pairs.T)
        assert outcome.damping is not None
        return by_contribution((own - rival) * outcome.damping[:, None], pairs)

    def typical(self) -> np.ndarray:
        return (self.state.profiles - self.model.centre) / self.model.scale

    def levels(self) -> np.ndarray | None:
        return self.usual if self.state.absolute else None

    def standardised(self, markers: MarkerBlock) -> np.ndarray:
        return (markers.in_own_units() - self.model.centre) / self.model.scale

    def adapted(self, cohort: MarkerBlock, log: Log) -> Model:
        """In turns: call, and move the profiles towards the means of the samples called as each."""
        own, method = self.state.profiles, self
        p, n = len(own), len(cohort)
        is_level = self.state.absolute
        is_other_kind = are_ratios(cohort, self.usual) if is_level else are_absolute(cohort.rows[0])
        if is_other_kind:  # the levels mean nothing, so start from the cohort's own
            means, _ = self._class_means(cohort, np.zeros(n, np.int64))
            method = self._moved(means[0] + 0.5 * (own - self.usual) / (own - self.usual).std())
        for _ in range(_ADAPT_ROUNDS):
            checkpoint()
            means, sizes = self._class_means(cohort, method._sums(cohort)[0][:, :p].argmax(axis=1))
            say = sizes / (sizes + 2 + 0.3 * n / p)  # a few wrong calls must not count as a class
            say /= say.sum()
            middle, contrasts = say @ means, own - say @ own
            x, y = (contrasts, means - middle) if is_other_kind else (own, means)
            gain = say @ (x * y).sum(axis=1) / max(say @ (x * x).sum(axis=1), 1e-12)
            share = 1.0 if is_other_kind else _ADAPT_SHARE * ramp(1 - sizes.max() / n, *_OUTSIDE)
            method = self._moved(own + share * (middle + max(gain, 0.05) * contrasts - own))
        if share < _ADAPT_SHARE / 2:
            log.warn(
                "Most samples are of one class, so adapt= could learn little or nothing of the "
                "platform's shift. Add samples of the other classes."
            )
        return with_state(self.model, method.state)

    def _moved(self, profiles: np.ndarray) -> "Profile":
        model = replace(self.model, state=replace(self.state, profiles=profiles))
        return Profile(model, np.empty(0), Options())

    def _class_means(self, cohort: MarkerBlock, calls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the standardised samples, with a class's own profile where it has no value."""
        profiles = self.state.profiles
        sums, _, counts = standardised_class_sums(cohort, calls, len(profiles))
        means = np.where(counts > 0.5, sums / np.maximum(counts, 1), profiles)
        return means, np.bincount(calls, minlength=len(profiles))

    def _sums(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        from hope4genes._kernels.standardised import standardised_sums

        zeros = np.zeros(len(self.usual))
        return standardised_sums(markers.rows, zeros, zeros, *self._columns)


def with_state(model: Model, state: ProfileState) -> Model:
    """The model with this state, and with the panel, centre and scale that go with it."""
    profiles = state.profiles
    return replace(
        model,
        panel=Panel.by_highest(model.panel.classes, state.genes, profiles),
        centre=profiles.mean(axis=0),
        scale=np.sqrt(profiles.var(axis=0) + state.variance + 1e-4),
        state=state,
    )


def _solved(state: ProfileState, contrasts: np.ndarray) -> np.ndarray:
    """Each row times the inverse of Sigma = D + F'F, by Woodbury's identity."""
    factors = np.sqrt(_COVARIANCE) * state.factors
    diagonal = np.maximum(state.variance - (factors**2).sum(axis=0), 0) + _PLATFORM
    factors = np.vstack([factors, np.ones(len(diagonal))])  # a shift of all genes is no evidence
    scaled = factors / diagonal
    inner = np.eye(len(factors)) + np.einsum("kg,lg->kl", scaled, factors)
    loads = np.linalg.solve(inner, np.einsum("kg,cg->kc", scaled, contrasts))
    return contrasts / diagonal - np.einsum("kc,kg->cg", loads, scaled)
