"""Call the profile at the least Mahalanobis distance, with the platform as a part of the noise."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from hope4genes._data.block import MarkerBlock, are_absolute, follow_levels, stored_values
from hope4genes._data.centroids import follow_genes
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods._base import Description, Method, Rows, by_contribution, pairs_of
from hope4genes._methods._linear import LinearScorer
from hope4genes._methods._significance import correlation_p_value, skewness, unit_rows
from hope4genes._methods._technical import are_technical
from hope4genes._methods.profile.flags import ProfileJudge
from hope4genes._methods.profile.pooling import panel_of
from hope4genes._methods.profile.state import ProfileState, learn_profiles, standardised_class_sums
from hope4genes._model.cohort import Cohort, ramp
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Panel
from hope4genes._pool import checkpoint

# Only this share of the training samples' covariance between genes is believed of new data.
_COVARIANCE = 0.3
# A platform shifts each gene with this variance, so that no one gene can decide.
_PLATFORM = 1.0
# The log likelihoods are divided by this, which was fitted across studies.
_TEMPERATURE = 3.5
# Data with fewer genes than this that tell the classes apart is refused.
_FEWEST_GENES = 10
# Data with fewer of the profiles' genes than this gets a warning.
_FEW_GENES = 50
# A call goes down to a child that holds this share of its parent's probability.
_CLEAR = 0.75
# Among the cancers of one organ it takes this share, which being the commonest cannot give alone.
_CLEAR_IN_AN_ORGAN = 0.9
# This keeps the partial correlation finite for a sample that only follows the usual levels.
_LEAST_UNEXPLAINED = 1e-9
# This keeps the spread above 0 for a gene that never varies.
_LEAST_VARIANCE = 1e-4

# Adapting calls the samples and moves the profiles in this many turns.
_ADAPT_ROUNDS = 8
# It moves the profiles at most this share of the way, unless one side is ratios and one levels.
_ADAPT_SHARE = 0.8
# That share is earned as the samples outside the commonest class go over this range, since in one
# class a platform's shift cannot be told from the class.
_OUTSIDE_RANGE = 0.2, 0.4
# Between ratios and levels, the profiles start with this SD about the cohort's mean.
_STARTING_CONTRAST = 0.5
# A called class counts by half if it has this many samples, plus the share below, so that a few
# wrong calls do not count as a class.
_STRAY_CALLS = 2
# This is that share, of the size of an average class.
_STRAY_SHARE = 0.3
# The contrasts between the profiles keep at least this gain, so that they never vanish or turn.
_LEAST_GAIN = 0.05
# This keeps the gain finite if the called classes have no contrast.
_LEAST_SQUARES = 1e-12


class Profile(Method):
    """The call is the class whose mean profile is nearest to the standardised sample.

    The model must come from `for_genes`, so that its state has the genes of its panel.
    """

    state_type: ClassVar[type[ProfileState]] = ProfileState
    takes = "profiles"
    allows_for_healthy = True
    ignores = ("use_weights", "database", "min_markers", "on_missing_class")

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, ProfileState)
        self.model = model
        self.state = model.state
        profiles = self.state.profiles
        self.usual = profiles.mean(axis=0)
        contrasts = profiles - self.usual
        # A class's logit is the sum over the genes of weight x (value - (usual + profile) / 2),
        # so a missing gene can be left out.
        self.weights = _over_covariance(self.state, contrasts) / _TEMPERATURE
        self.constants = -self.weights * (profiles + self.usual) / 2
        # The test looks at what sets a class apart, less the part that is just each gene's level.
        unit_usual = unit_rows(self.usual)
        along_usual = (contrasts * unit_usual).sum(axis=1)
        self.tested = unit_rows(contrasts - np.outer(along_usual, unit_usual))
        # The scorer has a row for each logit, one for each test, and one for the usual levels.
        rows = np.vstack([self.weights, self.tested, unit_usual])
        constants = np.zeros(rows.shape)
        constants[: len(profiles)] = self.constants
        self.scorer = LinearScorer(rows, constants)
        self._set_up_tree()

    def _set_up_tree(self) -> None:
        """Note which classes only gather their children, and when a call goes down."""
        self.gathers = np.isin(self.model.classes, self.model.gathering)
        is_organ = self.gathers & bool(self.model.card.no_tumour)
        self.descent = np.where(is_organ, _CLEAR_IN_AN_ORGAN, _CLEAR)
        # "Healthy tissue" would be no answer, so a call always goes on to one of its organs.
        above_healthy = self.model.parents[self.model.sees_no_tumour]
        self.descent[above_healthy[above_healthy >= 0]] = 0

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
        return Description(
            paragraph,
            score="Probability",
            lead_unit="log odds",
            columns=columns,
            scores_are_shares=True,
            learned="each class's mean profile, and how samples vary about it",
        )

    @classmethod
    def fit(cls, model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        return cls.with_profiles(model, learn_profiles(cohort, model.scale), options)

    @classmethod
    def with_profiles(cls, model: Model, learned: ProfileState, options: Options) -> Model:
        """Return the model with these profiles, and with all that follows from them."""
        contents = {field.name: getattr(learned, field.name) for field in fields(learned)}
        state = cls.state_type(**contents)  # a subclass may choose its genes differently
        state = replace(state, technical=_technical_genes(model, state.genes))
        chosen = _chosen_of_all(state)
        if len(chosen) < 2:
            raise Hope4GenesError(
                "Fewer than two genes have a value in every class and differ between the classes. "
                "Check the values and the labels."
            )
        are_levels = model.scale.is_absolute or follow_genes(state.profiles, state.variance.mean())
        # New data may be sparse whatever these were, and the layout must not depend on it.
        scale = model.scale._replace(sparse=True, duplicates="mean", is_absolute=are_levels)
        if options.n_genes is not None:
            state = state.over(np.flatnonzero(state.may_decide))
            state = state.over(panel_of(state, options.n_genes))
            chosen = _chosen_of_all(state)
        # The panel shows the genes that are used if the data has them all. The state keeps the
        # others too, for data that does not.
        model = with_state(model, state.over(chosen))
        return replace(model, state=state, scale=scale)

    @staticmethod
    def wanted_genes(model: Model) -> Sequence[str]:
        assert isinstance(model.state, ProfileState)
        return model.state.genes

    @staticmethod
    def genes_to_use(model: Model, found: dict[str, Rows], log: Log) -> dict[str, Rows]:
        """Return the genes that best tell the classes apart, among those that were found."""
        state = model.state
        assert isinstance(state, ProfileState)
        n_known = len(state.genes)
        available = np.array([gene in found for gene in state.genes]) & state.may_decide
        chosen = _chosen(state, available.tobytes())
        if len(chosen) < min(_FEWEST_GENES, n_known):
            raise Hope4GenesError(
                f"The data has {len(found):,} of the profiles' {counted(n_known, 'gene')}, and "
                f"{len(chosen)} of those tell the classes apart: too few. Check the gene ids, or "
                "translate them with gene_map=."
            )
        if len(found) < min(_FEW_GENES, n_known):
            log.say("few_genes", n=len(found), of=n_known)
        log.say("shared_genes", n=len(found), of=n_known, used=len(chosen))
        genes = [state.genes[position] for position in chosen.tolist()]
        return {gene: found[gene] for gene in genes}

    @staticmethod
    def for_genes(model: Model, genes: Collection[str]) -> Model:
        assert isinstance(model.state, ProfileState)
        return replace(model, **_over_genes(model.state, model.panel.classes, tuple(genes)))

    @staticmethod
    def usual_levels(model: Model, genes: Collection[str]) -> list[float]:
        assert isinstance(model.state, ProfileState)
        profiles = model.state.profiles[:, model.state.positions_of(genes)]
        return profiles.mean(axis=0).tolist()

    def score(self, markers: MarkerBlock) -> Outcome:
        from hope4genes._kernels.rows import top_two

        n_classes = len(self.weights)
        sums, n_genes, sample_skews = self.scorer(markers)
        logits = sums[:, :n_classes] - self.model.handicaps
        logits[:, self.gathers] = -np.inf
        winner, second = top_two(logits)

        # The statistic is the correlation with what sets the winner apart, given the usual levels.
        lengths = np.sqrt(np.maximum(n_genes, 1))
        with_winner = sums[np.arange(len(markers)), n_classes + winner] / lengths
        with_usual = sums[:, -1] / lengths
        unexplained = np.maximum(1 - with_usual**2, _LEAST_UNEXPLAINED)
        partial = np.clip(with_winner / np.sqrt(unexplained), -1, 1)
        skews = sample_skews * skewness(self.tested)[winner]
        return Outcome(
            winner,
            second,
            logits,
            p_value=correlation_p_value(partial, n_genes, skews, n_classes),
            statistic=partial,
            novelty=-partial,
            logits=logits,
        )

    @cached_property
    def judge(self) -> ProfileJudge:
        return ProfileJudge(self.model, self.state)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome = self.decided(markers)
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        called, rival = pairs.T
        values = markers.in_own_units()
        for_called = np.nan_to_num(self.weights[called] * values + self.constants[called])
        for_rival = np.nan_to_num(self.weights[rival] * values + self.constants[rival])
        return by_contribution(for_called - for_rival, pairs, self.model.handicaps, outcome.damping)

    def typical(self) -> np.ndarray:
        return (self.state.profiles - self.model.centre) / self.model.spread

    def standardised(self, markers: MarkerBlock) -> np.ndarray:
        return (markers.in_own_units() - self.model.centre) / self.model.spread

    def adapted(self, cohort: MarkerBlock, log: Log) -> Model:
        """Return the model with its profiles moved to the platform of these samples.

        In turns, the samples are called, and the profiles move towards the called classes' means.
        """
        original = self.state.profiles
        is_other_scale = self._is_other_scale(cohort)
        method = self
        if is_other_scale:
            method = self._with_moved(self._about_cohort_mean(cohort))
        for _ in range(_ADAPT_ROUNDS):
            checkpoint()
            means, sizes = self._class_means(cohort, method.score(cohort).winner)
            target = _fitted_to_means(original, means, sizes, is_other_scale)
            share = 1.0 if is_other_scale else _share_to_move(sizes)
            method = self._with_moved(original + share * (target - original))
        if share < _ADAPT_SHARE / 2:
            log.say("little_to_adapt")
        return with_state(self.model, method.state)

    def _is_other_scale(self, cohort: MarkerBlock) -> bool:
        """Return whether the samples are ratios and the profiles levels, or the reverse."""
        samples_are_levels = are_absolute(stored_values(cohort.values))
        if not self.model.scale.is_absolute:
            return samples_are_levels
        # Levels that were centred within each sample only look like ratios.
        return not (samples_are_levels or follow_levels(cohort, self.usual))

    def _about_cohort_mean(self, cohort: MarkerBlock) -> np.ndarray:
        """Return the profiles' contrasts about the cohort's mean, for where levels mean nothing."""
        all_in_first_class = np.zeros(len(cohort), np.int64)
        means, _ = self._class_means(cohort, all_in_first_class)
        cohort_mean = means[0]
        contrasts = self.state.profiles - self.usual
        return cohort_mean + _STARTING_CONTRAST * contrasts / contrasts.std()

    def _with_moved(self, profiles: np.ndarray) -> "Profile":
        """Return this method with other profiles, ready to score."""
        model = replace(self.model, state=replace(self.state, profiles=profiles))
        return type(self)(model, np.empty(0), Options())

    def _class_means(self, cohort: MarkerBlock, calls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the called classes' means of the standardised samples, and their sizes.

        Where a class has no value of a gene, its profile stands in.
        """
        profiles = self.state.profiles
        sums, _, counts = standardised_class_sums(cohort, calls, len(profiles))
        means = np.where(counts > 0, sums / np.maximum(counts, 1), profiles)
        return means, np.bincount(calls, minlength=len(profiles))


def _technical_genes(model: Model, genes: tuple[str, ...]) -> np.ndarray | None:
    """Return `ProfileState.technical`. Any profiles may meet cells, even if they are of tissues.

    Those genes do count if they are most of the table, or if it is a named model of tissues.
    """
    if model.card.name and not model.card.of_cells:
        return None
    is_technical = are_technical(genes)
    return is_technical.astype(float) if 0 < is_technical.sum() <= len(genes) / 2 else None


def _fitted_to_means(
    profiles: np.ndarray, means: np.ndarray, sizes: np.ndarray, is_other_scale: bool
) -> np.ndarray:
    """Return the profiles, shifted and stretched to fit the means of classes of these sizes."""
    weights = sizes / (sizes + _STRAY_CALLS + _STRAY_SHARE * sizes.sum() / len(sizes))
    weights /= weights.sum()
    middle = weights @ means
    contrasts = profiles - weights @ profiles
    if is_other_scale:  # the levels mean nothing, so only the contrasts can be compared
        gain = _slope(contrasts, means - middle, weights)
    else:
        gain = _slope(profiles, means, weights)
    return middle + max(gain, _LEAST_GAIN) * contrasts


def _slope(x: np.ndarray, y: np.ndarray, row_weights: np.ndarray) -> float:
    """Return the weighted least-squares slope in y = slope * x."""
    products = row_weights @ (x * y).sum(axis=1)
    squares = row_weights @ (x * x).sum(axis=1)
    return products / max(squares, _LEAST_SQUARES)


def _share_to_move(sizes: np.ndarray) -> float:
    """Return how far the profiles move, given the sizes of the called classes."""
    share_outside = 1 - sizes.max() / sizes.sum()
    return _ADAPT_SHARE * ramp(share_outside, *_OUTSIDE_RANGE)


def _chosen_of_all(state: ProfileState) -> np.ndarray:
    """Return the positions of the genes that are used if the data has every gene."""
    return state.chosen(state.may_decide)


@lru_cache(maxsize=4)
def _chosen(state: ProfileState, available: bytes) -> np.ndarray:
    """Return `state.chosen`, for a mask that is given as bytes so that it can key the cache."""
    return state.chosen(np.frombuffer(available, bool))


@lru_cache(maxsize=4)
def _over_genes(
    state: ProfileState, classes: tuple[str, ...], genes: tuple[str, ...]
) -> dict[str, Any]:
    """Return a model's fields for just these genes. Patients who come one by one share them."""
    return _fields_of(state.over(state.positions_of(genes)), classes)


def with_state(model: Model, state: ProfileState) -> Model:
    """Return the model with this state, and with the panel, centre and spread that go with it."""
    return replace(model, **_fields_of(state, model.panel.classes))


def _fields_of(state: ProfileState, classes: tuple[str, ...]) -> dict[str, Any]:
    profiles = state.profiles
    return {
        "panel": Panel.by_highest(classes, state.genes, profiles),
        "centre": profiles.mean(axis=0),
        "spread": np.sqrt(profiles.var(axis=0) + state.variance + _LEAST_VARIANCE),
        "state": state,
    }


def _over_covariance(state: ProfileState, contrasts: np.ndarray) -> np.ndarray:
    """Return each row times the inverse of the genes' covariance.

    That covariance is D + F'F, with D diagonal and few factors F, so Woodbury's identity applies.
    """
    factors = np.sqrt(_COVARIANCE) * state.factors
    unshared_variance = np.maximum(state.variance - (factors**2).sum(axis=0), 0)
    diagonal = unshared_variance + _PLATFORM
    factors = np.vstack([factors, np.ones(len(diagonal))])  # a shift of all genes is no evidence
    scaled = factors / diagonal
    inner = np.eye(len(factors)) + np.einsum("kg,lg->kl", scaled, factors)
    loads = np.linalg.solve(inner, np.einsum("kg,cg->kc", scaled, contrasts))
    return contrasts / diagonal - np.einsum("kc,kg->cg", loads, scaled)
