"""Call the most alike of many profiles. docs/method-profiles.md has the equations and reasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._data.tree import lineages, path_to
from hope4genes._decide.calibrate import calibrate
from hope4genes._decide.judge import Judge
from hope4genes._log import Log
from hope4genes._methods._base import Description, Rows, by_contribution, pairs_of
from hope4genes._methods._cell_tree import (
    Subtypes,
    are_told_apart,
    fold,
    gain_by_fit,
    log_total,
    markers_of_types,
)
from hope4genes._methods._cosines import TINY, geometry_of
from hope4genes._methods._significance import correlation_p_value
from hope4genes._methods.profile.method import Profile, with_state
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.panel import Panel, panel_without_markers
from hope4genes._model.state import numbers, require

# For each quantile of the classes, a class keeps this many genes that lie furthest above it.
_CHOICES = {0.5: 30, 0.9: 20}
# This is added to a gene's variance in that choice, so that none is chosen only for being steady.
_VARIANCE_FLOOR = 0.05
# With very many genes, a lead of 1 in likeness is worth this many log odds.
_SHARPNESS = 60.0
# With this many genes, it is worth half as many.
_GENES_FOR_HALF = 200
# A sample less like any class than this is of none that is listed.
LEAST_LIKENESS = 0.15
# Two classes count as a mixture only if they are less alike than this.
_DISTINCT_BELOW = 0.3
# A sample is mixed if its fit takes over this much of a second class for each unit of the first.
_MIXED_SHARE = 0.7
# Less is enough beside a healthy organ, whose genes outshine a tumour's.
_MIXED_SHARE_IN_HEALTHY = 0.2
# The classes' likenesses to each other are rounded, so that no flag depends on their last bits.
_OVERLAP_DIGITS = 6

# Among cells, a call goes down to a child that holds this share of its parent's probability.
_CLEAR_AMONG_CELLS = 2 / 3
# A parent with more children than this has yet others that no atlas lists, so it takes the second.
_FEW_CHILDREN = 3
_CLEAR_AMONG_MANY = 0.9
# So many of each cell type's best markers in the data are always used. Up to the second are shown.
_MARKERS_USED = 5
_MARKERS_SHOWN = 10
# A type that the user has left out starts this many log odds behind.
_LEFT_OUT_LOG_ODDS = 3.0
# A cell is unknown if no more than this much of its probability is left to the listed types.
_LEAST_LISTED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class LikenessState(ProfileState):
    """Profiles whose genes are chosen class by class, so the work grows only as fast as those."""

    # If they are known: how fat, stroma and the like move the genes of a sample of any class.
    admixtures: np.ndarray | None = numbers("admixtures", "known", default=None)
    # If they are cell types: the positions of the markers of each, or -1 for one that is lacking.
    markers: np.ndarray | None = numbers("classes", "ranks", default=None)
    # If the user has kept only some types: the profiles of the rest, which a cell may still be
    # most like, and for each the position of its nearest ancestor among the classes, or -1.
    unlisted: np.ndarray | None = numbers("unlisted", "known", default=None)
    unlisted_under: np.ndarray | None = numbers("unlisted", default=None)

    @cached_property
    def rows(self) -> np.ndarray:
        """The profiles of the classes, and then those of the unlisted types."""
        return self.profiles if self.unlisted is None else np.vstack([self.profiles, self.unlisted])

    def over(self, genes: np.ndarray) -> "LikenessState":
        state = ProfileState.over(replace(self, profiles=self.rows), genes)
        assert isinstance(state, LikenessState)
        if self.unlisted is not None:
            profiles, unlisted = np.split(state.profiles, [len(self.profiles)])
            state = replace(state, profiles=profiles, unlisted=unlisted)
        if self.markers is not None:
            new_positions = np.full(len(self.genes) + 1, -1)  # the last stands for -1
            new_positions[genes] = np.arange(len(genes))
            state = replace(state, markers=new_positions[self.markers.astype(np.int64)])
        if self.admixtures is not None:
            state = replace(state, admixtures=self.admixtures[:, genes])
        return state

    def markers_among(self, available: np.ndarray, most: int = _MARKERS_USED) -> np.ndarray:
        """Return `markers` with just each type's best that are in the mask, and -1 for the rest."""
        assert self.markers is not None
        markers = self.markers.astype(np.int64)
        is_there = (markers >= 0) & available[markers]
        return np.where(is_there & (is_there.cumsum(axis=1) <= most), markers, -1)

    def chosen(self, available: np.ndarray) -> np.ndarray:
        """Return the positions of each class's most distinctive genes, of the mask `available`."""
        genes = np.flatnonzero(available)
        if len(genes) <= max(_CHOICES.values()):
            return genes
        scaled = self.rows.take(genes, axis=1)
        scaled /= np.sqrt(self.variance[genes] + _VARIANCE_FLOOR)
        ordered = scaled.T.copy()
        ordered.sort(axis=1)
        is_kept = np.zeros(len(genes), bool)
        for quantile, n_kept in _CHOICES.items():
            levels = ordered[:, int(quantile * (len(scaled) - 1))].copy()
            for profile in scaled:  # one at a time, they stay in the processor's cache
                gaps = profile - levels
                is_kept |= gaps >= np.partition(gaps, -n_kept)[-n_kept]
        if self.markers is not None:
            is_kept |= np.isin(genes, self.markers_among(available))
        return genes[is_kept]


class Likeness(Profile):
    """The likeness is a cosine, once each gene's usual level is taken out of both sides."""

    state_type = LikenessState

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, LikenessState)
        self.model = model
        self.state = model.state
        self._set_up_tree()
        self._set_up_rows(model.state)
        geometry = geometry_of(model.state, self.gathers.tobytes())
        self.usual, self.unit_usual, self.directions, self.weights, self.scorer = geometry
        n_genes = len(self.usual)
        self.sharpness = _SHARPNESS * n_genes / (n_genes + _GENES_FOR_HALF)

    def _set_up_rows(self, state: LikenessState) -> None:
        """Note what is needed of each of the state's `rows`, and what a tree of cells needs."""
        parents = self.model.parents
        n_classes = len(parents)
        under = np.zeros(0) if state.unlisted_under is None else state.unlisted_under
        # The class that each row's probability goes to, or -1.
        self.into = np.concatenate([np.arange(n_classes), under]).astype(np.int64)
        self.lineage_of = lineages(parents)[self.into, 0]
        self.is_rival = np.concatenate([~self.gathers, np.ones(len(under), bool)])
        self.handicaps = np.append(self.model.handicaps, np.full(len(under), _LEFT_OUT_LOG_ODDS))
        self.is_told = np.ones(n_classes, bool)
        self.subtypes = None
        if state.markers is not None:
            has_many = np.bincount(parents + 1, minlength=n_classes + 1)[1:] > _FEW_CHILDREN
            self.descent = np.where(has_many, _CLEAR_AMONG_MANY, _CLEAR_AMONG_CELLS)
            self.subtypes = _subtypes(state, self.lineage_of.tobytes(), self.is_rival.tobytes())
            self.is_told = are_told_apart(state.markers, parents)
            self.into = np.append(_nearest_told(self.is_told, parents), -1)[self.into]

    @classmethod
    def with_profiles(cls, model: Model, learned: ProfileState, options: Options) -> Model:
        if model.card.of_cells:
            gathers = np.isin(model.classes, model.gathering)
            markers = markers_of_types(learned.profiles, model.parents, gathers)
            contents = {field.name: getattr(learned, field.name) for field in fields(learned)}
            learned = replace(LikenessState(**contents), markers=markers)
        return super().with_profiles(model, learned, options)

    @staticmethod
    def check(model: Model) -> None:
        state = model.state
        assert isinstance(state, LikenessState)
        require((state.unlisted is None) == (state.unlisted_under is None))
        limits = (state.markers, len(state.genes)), (state.unlisted_under, len(model.classes))
        for positions, limit in limits:
            require(positions is None or ((positions >= -1) & (positions < limit)).all())

    @staticmethod
    def genes_to_use(model: Model, found: dict[str, Rows], log: Log) -> dict[str, Rows]:
        """Return the genes that tell the classes apart. Say which types of cell a panel cannot."""
        used = Profile.genes_to_use(model, found, log)
        state = model.state
        assert isinstance(state, LikenessState)
        if state.markers is not None:
            is_used = np.zeros(len(state.genes), bool)
            is_used[state.positions_of(used)] = True
            _say_what_is_told(
                model, are_told_apart(state.markers_among(is_used), model.parents), log
            )
        return used

    def shown_panel(self) -> Panel:
        """Return each cell type's own markers, the best with the greatest weight."""
        state, panel = self.state, self.model.panel
        assert isinstance(state, LikenessState)
        if state.markers is None:
            return panel
        markers = state.markers_among(np.ones(len(panel.genes), bool), _MARKERS_SHOWN)
        classes, ranks = np.nonzero(markers >= 0)
        weights = np.zeros(state.profiles.shape)
        weights[classes, markers[classes, ranks]] = 1 / (1 + ranks)
        return Panel.of_dense(panel.classes, panel.genes, weights > 0, weights)

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        descent = " In the tree of classes, a call went down as far as one child stood out."
        paragraph = (
            "Each class's most distinctive genes were chosen among those measured. Each sample was "
            "given the class whose profile it correlated with best, once each gene's usual level "
            f"was removed from both.{descent if settings.get('is_tree') else ''} "
            "P-values tested that correlation against shuffles of the "
            "sample's genes, with a Bonferroni correction for the choice of class."
        )
        return Profile.describe(settings)._replace(paragraph=paragraph)

    def likenesses(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples x rows likenesses, and each sample's length in those cosines."""
        sums, n_genes, _ = self.scorer(markers)
        along_classes, left_out = np.hsplit(sums, [len(self.weights)])
        # A standardised sample's squared length is its number of genes.
        squares_left = n_genes - (left_out**2).sum(axis=1)
        lengths = np.sqrt(np.maximum(squares_left, TINY * n_genes + TINY))
        return along_classes / lengths[:, None], lengths

    def score(self, markers: MarkerBlock) -> Outcome:
        return self._scored(markers)[0]

    def decided(self, markers: MarkerBlock) -> Outcome:
        """Score the samples, and leave the logits of their cosines alone for the judge."""
        outcome, of_cosines, listed_shares = self._scored(markers)
        calibrate(outcome, markers, self.model, self.temperature, self.descent)
        if listed_shares is not None:
            assert outcome.confidence is not None
            outcome.confidence *= listed_shares
            outcome.scores *= listed_shares[:, None]
        outcome.logits = of_cosines
        return outcome

    def _scored(self, markers: MarkerBlock) -> tuple[Outcome, np.ndarray, np.ndarray | None]:
        """Return the outcome, each row's logit by its cosine, and the listed lineages' share."""
        from hope4genes._kernels.rows import top_two

        likenesses, _ = self.likenesses(markers)
        n_samples, n_rows = likenesses.shape
        likenesses[:, ~self.is_rival] = -np.inf
        logits = of_cosines = likenesses * self.sharpness - self.handicaps
        winner, second = top_two(logits)
        best = likenesses[np.arange(n_samples), winner].clip(-1, 1)
        p_value = correlation_p_value(best, markers.n_observed, np.zeros(n_samples), n_rows)

        listed_shares = None
        if self.subtypes is not None:
            logits = of_cosines.copy()
            self.subtypes.share_out(logits, winner, best, markers, self.handicaps)
            fold(logits, self.into)
            if n_rows > len(self.gathers):
                whole, logits = logits, np.ascontiguousarray(logits[:, : len(self.gathers)])
                listed_shares = np.exp(log_total(logits) - log_total(whole))
            winner, second = top_two(logits)
        outcome = Outcome(
            winner, second, logits, p_value, statistic=best, novelty=-best, logits=logits
        )
        return outcome, of_cosines, listed_shares

    @cached_property
    def judge(self) -> "LikenessJudge":  # type: ignore[override]
        return LikenessJudge(self)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        outcome = self.decided(markers)
        assert outcome.damping is not None
        pairs = pairs_of(outcome.winner, outcome.second, pair)
        called, rival = pairs.T
        standardised = np.nan_to_num(markers.in_own_units())
        # The usual levels add nothing to the sum, but would blur each gene's part in it.
        values = standardised - np.outer(standardised @ self.unit_usual, self.unit_usual)
        _, lengths = self.likenesses(markers)
        parts = (self.weights[called] - self.weights[rival]) * values
        parts *= (self.sharpness / lengths)[:, None]
        if self.subtypes is not None:
            are_kin = self.lineage_of[called] == self.lineage_of[rival]
            gaps = self.subtypes.weights[called] - self.subtypes.weights[rival]
            parts[are_kin] = (gaps * standardised * gain_by_fit(outcome.statistic)[:, None])[
                are_kin
            ]
        return by_contribution(parts, pairs, self.model.handicaps, outcome.damping)


def narrowed(model: Model, kept: Sequence[str]) -> Model:
    """Return an atlas of cells that calls only these types, but still knows the look of the rest.

    Without them, a cell of another type would be the surer of the nearest one that is left.
    """
    state, parents = model.state, model.card.parents
    assert isinstance(state, LikenessState) and state.markers is not None
    classes = tuple(dict.fromkeys(name for one in kept for name in path_to(one, parents)))
    unlisted = [name for name in model.classes if name not in (*kept, *model.gathering)]
    under = [
        [-1, *(classes.index(one) for one in path_to(name, parents) if one in classes)][-1]
        for name in unlisted
    ]
    rows = [model.classes.index(name) for name in classes]
    state = replace(
        state,
        profiles=state.profiles[rows],
        amounts=None if state.amounts is None else state.amounts[rows],
        markers=state.markers[rows],
        unlisted=state.profiles[[model.classes.index(name) for name in unlisted]],
        unlisted_under=np.array(under),
    )
    gathering = tuple(name for name in classes if name not in kept)
    model = replace(model, panel=panel_without_markers(classes, ()), gathering=gathering)
    used = state.chosen(state.may_decide)
    return replace(with_state(model, state.over(used)), state=state)


def _nearest_told(is_told: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return each class itself if the data can tell it, or else the nearest such ancestor."""
    nearest = np.arange(len(parents))
    for position in np.flatnonzero(~is_told & (parents >= 0)):  # parents come first
        nearest[position] = nearest[parents[position]]
    return nearest


def _say_what_is_told(model: Model, is_told: np.ndarray, log: Log) -> None:
    """Say which types of cell the data's genes can tell apart, unless that is all of them."""
    classes, is_top = np.array(model.classes), model.parents < 0
    if not is_told.all():
        # The shorter of the two lists is given. A name may hold a comma.
        are_few = 2 * is_told.sum() <= len(classes)
        which = "It can tell" if are_few else "It cannot tell"
        listed = "; ".join(classes[is_told == are_few])
        log.say("told_types", n=int(is_told.sum()), of=len(classes), which=which, classes=listed)
    if not is_told[is_top].all():
        log.say("untold_lineages", classes=classes[is_top & ~is_told].tolist())


@lru_cache(maxsize=4)
def _subtypes(state: LikenessState, lineage_of: bytes, is_rival: bytes) -> Subtypes:
    """Return the `Subtypes` of these profiles. The arrays come as bytes, to key the cache."""
    return Subtypes(state.rows, np.frombuffer(lineage_of, np.int64), np.frombuffer(is_rival, bool))


class LikenessJudge(Judge):
    """A judge whose flags follow from the likenesses alone."""

    def __init__(self, method: Likeness) -> None:
        self.model = method.model
        self._overlaps = (method.directions @ method.directions.T).round(_OVERLAP_DIGITS)
        in_other_lineage = method.lineage_of[:, None] != method.lineage_of
        # Rows x rows: whether the second can be mixed into a sample of the first.
        self._is_distinct = (self._overlaps < _DISTINCT_BELOW) & in_other_lineage & method.is_rival
        self._handicaps = method.handicaps
        self._is_told = method.is_told
        n_unlisted = len(method.is_rival) - len(self.model.classes)
        self._is_healthy = np.pad(self.model.sees_no_tumour, (0, n_unlisted))
        self._has_unlisted = n_unlisted > 0

    def doubts(self, markers: MarkerBlock, outcome: Outcome) -> np.ndarray:
        """Return 3 x samples: whether too little was measured, it is mixed, and it is unknown.

        A sample is mixed if its least-squares fit to two profiles takes much of each.
        """
        from hope4genes._kernels.rises import second_shares

        assert outcome.logits is not None
        without_handicaps = outcome.logits + self._handicaps
        nearest = without_handicaps.argmax(axis=1)
        shares = second_shares(without_handicaps, nearest, self._overlaps, self._is_distinct)
        is_healthy = self._is_healthy[nearest]
        is_mixed = shares > np.where(is_healthy, _MIXED_SHARE_IN_HEALTHY, _MIXED_SHARE)
        # So is one that is most like a healthy organ, which only its handicap kept from the call.
        is_mixed |= is_healthy & (nearest != outcome.winner)
        is_unknown = outcome.statistic < LEAST_LIKENESS
        if self._has_unlisted:
            is_unknown |= outcome.scores.sum(axis=1) <= _LEAST_LISTED_SHARE
        is_thin = self.is_thin(markers, outcome) | ~self._is_told[outcome.winner]
        return np.array([is_thin, is_mixed & ~is_unknown, is_unknown])


METHOD = Likeness
