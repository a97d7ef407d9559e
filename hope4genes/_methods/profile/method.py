"""Call the profile at the least Mahalanobis distance, with the platform as a part of the noise."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from hope4genes._data.block import MarkerBlock, are_absolute, follow_levels
from hope4genes._data.centroids import follow_genes
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods._base import Description, Method, Rows, by_contribution, pairs_of
from hope4genes._methods._linear import LinearScorer
from hope4genes._methods._significance import correlation_p_value, skewness, unit_rows
from hope4genes._methods.profile.flags import ProfileJudge
from hope4genes._methods.profile.pooling import panel_of
from hope4genes._methods.profile.state import ProfileState, learn_profiles, standardised_class_sums
from hope4genes._model.cohort import Cohort, ramp
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Panel
from hope4genes._pool import checkpoint

# The share of the covariance between genes that is believed, and a platform's variance per gene.
_COVARIANCE, _PLATFORM = 0.3, 1.0
_TEMPERATURE = 3.5
_FEWEST_GENES, _FEW_GENES = 10, 50
# A call goes down to a child that holds this share of its parent's probability.
_CLEAR = 0.75
# Adapting goes this share of the way, if enough samples are outside the commonest class.
_ADAPT_ROUNDS, _ADAPT_SHARE, _OUTSIDE = 8, 0.8, (0.2, 0.4)


class Profile(Method):
    """The model must come from `for_genes`, so that its state has the genes of its panel."""

    state_type: ClassVar[type[ProfileState]] = ProfileState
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
        self.scorer = LinearScorer(columns, constants)
        self._set_up_tree()

    def _set_up_tree(self) -> None:
        """Note which classes only gather their children, and when a call goes down."""
        self.gathers = np.isin(self.model.classes, self.model.gathering)
        always_descends = self.gathers & self.model.card.is_atlas
        self.descent = np.where(always_descends, 0.0, _CLEAR)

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
            "confidence": None,
            "statistic": "The correlation with what sets the called class apart.",
            "energy": None,
            "novelty": None,
        }
        learned = "each class's mean profile, and how samples vary about it"
        return Description(paragraph, "Probability", "log odds", columns, True, learned)

    @classmethod
    def fit(cls, model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        return cls.with_profiles(model, learn_profiles(cohort, model.scale), options)

    @classmethod
    def with_profiles(cls, model: Model, learned: ProfileState, options: Options) -> Model:
        """The model with all that follows from these profiles."""
        state = cls.state_type(
            **{field.name: getattr(learned, field.name) for field in fields(learned)}
        )
        if len(chosen := state.chosen(np.ones(len(state.genes), bool))) < 2:
            raise Hope4GenesError(
                "Fewer than two genes have a value in every class and differ between the classes. "
                "Check the values and the labels."
            )
        are_levels = model.scale.is_absolute or follow_genes(state.profiles, state.variance.mean())
        # New data may be sparse whatever these were, and the layout must not depend on it.
        scale = model.scale._replace(sparse=True, duplicates="mean", is_absolute=are_levels)
        # The panel shows the genes that it uses if the data has them all.
        if options.n_genes is not None:
            state = state.over(panel_of(state, options.n_genes))
            chosen = state.chosen(np.ones(len(state.genes), bool))
        return replace(with_state(model, state.over(chosen)), state=state, scale=scale)

    @staticmethod
    def wanted_genes(model: Model) -> Sequence[str]:
        assert isinstance(model.state, ProfileState)
        return model.state.genes

    @staticmethod
    def genes_to_use(model: Model, found: dict[str, Rows], log: Log) -> dict[str, Rows]:
        """Return the genes that best tell the classes apart, among those that were found."""
        state = model.state
        assert isinstance(state, ProfileState)
        available = np.array([gene in found for gene in state.genes])
        chosen = _chosen(state, available.tobytes())
        seen = f"The data has {len(found):,} of the profiles' {counted(len(state.genes), 'gene')}"
        if len(chosen) < min(_FEWEST_GENES, len(state.genes)):
            raise Hope4GenesError(
                f"{seen}, and {len(chosen)} of those tell the classes apart: too few. Check the "
                "gene ids, or translate them with gene_map=."
            )
        if len(found) < min(_FEW_GENES, len(state.genes)):
            log.say("few_genes", n=len(found), of=len(state.genes))
        log.say("shared_genes", n=len(found), of=len(state.genes), used=len(chosen))
        return {state.genes[g]: found[state.genes[g]] for g in chosen.tolist()}

    @staticmethod
    def for_genes(model: Model, genes: Collection[str]) -> Model:
        assert isinstance(model.state, ProfileState)
        return with_state(model, model.state.over(model.state.positions_of(genes)))

    @staticmethod
    def usual_levels(model: Model, genes: Collection[str]) -> list[float]:
        assert isinstance(model.state, ProfileState)
        return model.state.profiles[:, model.state.positions_of(genes)].mean(axis=0).tolist()

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        p, rows = len(self.weights), np.arange(len(markers))
        sums, n_genes, skew = self.scorer(markers)
        logits = sums[:, :p] - self.model.handicaps
        logits[:, self.gathers] = -np.inf
        winner, second = top_two(logits)
        apart, level = sums[rows, [p + winner, 0 * winner - 1]] / np.sqrt(np.maximum(n_genes, 1))
        partial = np.clip(apart / np.sqrt(np.maximum(1 - level**2, 1e-9)), -1, 1)
        p_value = correlation_p_value(partial, n_genes, skew * skewness(self.tested)[winner], p)
        return Outcome(winner, second, logits, p_value, partial, novelty=-partial, logits=logits)

    @cached_property
    def judge(self) -> ProfileJudge:
        return ProfileJudge(self.model, self.state)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome, y = self.decided(markers), markers.in_own_units()
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        own, rival = (np.nan_to_num(self.weights[c] * y + self.constants[c]) for c in pairs.T)
        return by_contribution(own - rival, pairs, self.model.handicaps, outcome.damping)

    def typical(self) -> np.ndarray:
        return (self.state.profiles - self.model.centre) / self.model.spread

    def standardised(self, markers: MarkerBlock) -> np.ndarray:
        return (markers.in_own_units() - self.model.centre) / self.model.spread

    def adapted(self, cohort: MarkerBlock, log: Log) -> Model:
        """In turns: call, and move the profiles towards the means of the samples called as each."""
        own, method = self.state.profiles, self
        p, n = len(own), len(cohort)
        is_other_kind = are_absolute(cohort.rows[0]) != self.model.scale.is_absolute
        is_other_kind &= not (self.model.scale.is_absolute and follow_levels(cohort, self.usual))
        if is_other_kind:  # the levels mean nothing, so start from the cohort's own
            means, _ = self._class_means(cohort, np.zeros(n, np.int64))
            method = self._moved(means[0] + 0.5 * (own - self.usual) / (own - self.usual).std())
        for _ in range(_ADAPT_ROUNDS):
            checkpoint()
            means, sizes = self._class_means(cohort, method.score(cohort).winner)
            say = sizes / (sizes + 2 + 0.3 * n / p)  # a few wrong calls must not count as a class
            say /= say.sum()
            middle, contrasts = say @ means, own - say @ own
            x, y = (contrasts, means - middle) if is_other_kind else (own, means)
            gain = say @ (x * y).sum(axis=1) / max(say @ (x * x).sum(axis=1), 1e-12)
            share = 1.0 if is_other_kind else _ADAPT_SHARE * ramp(1 - sizes.max() / n, *_OUTSIDE)
            method = self._moved(own + share * (middle + max(gain, 0.05) * contrasts - own))
        if share < _ADAPT_SHARE / 2:
            log.say("little_to_adapt")
        return with_state(self.model, method.state)

    def _moved(self, profiles: np.ndarray) -> "Profile":
        model = replace(self.model, state=replace(self.state, profiles=profiles))
        return type(self)(model, np.empty(0), Options())

    def _class_means(self, cohort: MarkerBlock, calls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the standardised samples, with a class's own profile where it has no value."""
        profiles = self.state.profiles
        sums, _, counts = standardised_class_sums(cohort, calls, len(profiles))
        means = np.where(counts > 0.5, sums / np.maximum(counts, 1), profiles)
        return means, np.bincount(calls, minlength=len(profiles))


@lru_cache(4)
def _chosen(state: ProfileState, available: bytes) -> np.ndarray:
    return state.chosen(np.frombuffer(available, bool))


def with_state(model: Model, state: ProfileState) -> Model:
    """The model with this state, and with the panel, centre and scale that go with it."""
    profiles = state.profiles
    return replace(
        model,
        panel=Panel.by_highest(model.panel.classes, state.genes, profiles),
        centre=profiles.mean(axis=0),
        spread=np.sqrt(profiles.var(axis=0) + state.variance + 1e-4),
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
