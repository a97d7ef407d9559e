"""Ask the atlas what each sample resembles, and whether that is the kind that the model is for.

A home that is named gives a baseline with any number of genes. Without a baseline, a cohort is
centred on itself, and too few samples for that are refused with `why_no_home` (see cohort.py).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hope4genes._data.block import follow_levels
from hope4genes._data.options import Options
from hope4genes._data.values import Block
from hope4genes._decide.confidence import (
    NO_TUMOUR_SEEN,
    Coefficients,
    chance_of_home,
    fitted,
    terms_of_the_tissue,
)
from hope4genes._log import Log
from hope4genes._methods.likeness import LEAST_LIKENESS, Likeness
from hope4genes._model.scale import Scale
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.blocks import map_samples
from hope4genes._prepare.frozen_scale import frozen_scale
from hope4genes._prepare.genes import columns_of
from hope4genes._prepare.healthy_part import HealthyPart
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.purity import healthy_part
from hope4genes._prepare.samples import detection_subset
from hope4genes._prepare.site import rows_high_in_site

# With fewer of the atlas's genes, what a sample resembles is not told, and no home is sought.
_FEWEST_GENES = 300
# With fewer than this, the samples are not even set against a home that is named.
_FEWEST_GENES_FOR_A_CHANCE = 10
# A sample is of another kind if the chance that it is of the home's is under this.
_LEAST_CHANCE = 0.5

_TOO_FEW_GENES = f"it has under {_FEWEST_GENES} known genes to find one by (name it with home=)"
_NO_LEVELS = "the values are log ratios or z-scores"


@dataclass(frozen=True)
class TissueCheck:
    """What the atlas says of the samples."""

    # The kind that they are taken to be, in words, and how that is known. Empty if it is not.
    home: str = ""
    how_known: str = ""
    # If there is no home, the reason.
    why_no_home: str = ""
    # The baseline: the usual level in the home of the gene in each row of the matrix.
    levels: Mapping[int, float] = field(default_factory=dict)
    # Each sample's nearest kind. None if the data has too few genes to tell.
    resembles: pd.Categorical | None = None
    # If a home was named, the chance that each sample is of that kind.
    chances: np.ndarray | None = None
    # For solid tumours, the healthy tissue in each sample.
    healthy: HealthyPart | None = None
    # Whether the check is left until the fit has shown that it is needed.
    is_put_off: bool = False
    # Whether the home is only the likeliest origin of these samples, which no one has named.
    is_likeliest: bool = False

    @property
    def is_other_kind(self) -> np.ndarray | None:
        """For each sample, whether it is probably of another kind than the home."""
        return None if self.chances is None else self.chances < _LEAST_CHANCE

    def warn_of_other_kinds(self, log: Log) -> None:
        """Say how many samples are of another kind than the home, and what those are like."""
        is_other_kind = self.is_other_kind
        if is_other_kind is None or not is_other_kind.any():
            return
        n_others = int(is_other_kind.sum())
        if self.is_likeliest:
            log.say("origin_unsure", home=self.home, n=n_others)
            return
        others = []
        if self.resembles is not None:
            counts = self.resembles[is_other_kind].remove_unused_categories().value_counts()
            others = list(counts.nlargest(3).index)
        log.say("foreign", home=self.home, n=n_others, others=others or ["no listed kind"])


NOT_NEEDED = TissueCheck()
PUT_OFF = TissueCheck(why_no_home="none was sought for so many samples", is_put_off=True)


def check_tissue(match: AtlasMatch, scale: Scale, options: Options) -> TissueCheck:
    """Return the check of a matrix whose values were seen to have this scale.

    The home is the user's, or else the model's, or else the kind that most samples resemble.
    """
    reason = _why_not_to_check(match, scale, options)
    if reason:
        return TissueCheck(why_no_home=reason)

    check = _resemblances(match, scale, options)
    if check.resembles is None and not scale.is_absolute:
        return TissueCheck(why_no_home=_NO_LEVELS)
    kinds = match.home_kinds or _commonest_kind(check.resembles)
    if not kinds:
        reason = _TOO_FEW_GENES if check.resembles is None else "it is like no listed tissue"
        return replace(check, why_no_home=reason)
    how_known = "the model's own" if match.home_names else "which they resemble"
    check = replace(check, how_known="as given" if options.home else how_known)
    return at_home(check, kinds, match, scale, options)


def at_home(
    check: TissueCheck, kinds: tuple[str, ...], match: AtlasMatch, scale: Scale, options: Options
) -> TissueCheck:
    """Return the check with the baseline of these kinds, and the healthy tissue in each sample."""
    healthy = healthy_part(match, kinds, _of_home_or_healthy(check, match), scale, options)
    home = match.atlas.in_words(kinds)
    return replace(check, home=home, levels=match.levels_in(kinds), healthy=healthy)


def _of_home_or_healthy(check: TissueCheck, match: AtlasMatch) -> np.ndarray:
    """Return the positions of all samples but those that seem to be another cancer."""
    is_other_kind = check.is_other_kind
    if is_other_kind is None or check.resembles is None:
        return np.arange(len(match.expression.samples))
    return np.flatnonzero(~is_other_kind | check.resembles.isin(match.atlas.table._card.no_tumour))


def _why_not_to_check(match: AtlasMatch, scale: Scale, options: Options) -> str:
    """Return why these samples can have no home, or "" if they may have one."""
    if options.home == "none":
        return 'home="none" was given'
    if match.home_names:
        return "" if match.home_kinds and match.rows else _TOO_FEW_GENES
    if len(match.expression.genes) < _FEWEST_GENES:
        return _TOO_FEW_GENES
    return "the values are of single cells" if match.of_cells or scale.sparse else ""


def _resemblances(match: AtlasMatch, scale: Scale, options: Options) -> TissueCheck:
    """Return what each sample resembles, by classifying it with the atlas as its model."""
    rows = match.rows
    can_be_named = len(rows) >= _FEWEST_GENES
    if not can_be_named and (len(rows) < _FEWEST_GENES_FOR_A_CHANCE or not match.home_kinds):
        return TissueCheck()
    if options.site is not None:
        in_site = rows_high_in_site(match, options.site)
        rows = {gene: where for gene, where in rows.items() if where[0] not in in_site}
    rows = Likeness.genes_to_use(match.atlas.model, rows, Log(quiet=True))
    model = Likeness.for_genes(match.atlas.model, rows)
    method = Likeness(model, np.ones(len(rows), bool), Options())
    loader = Loader(columns_of(rows), list(rows.values()), frozen_scale(model, scale, Options()))

    # Values about 0 may be levels that were centred within each sample, or may be ratios.
    if not scale.is_absolute:
        some = detection_subset(match.expression.samples, options.seed)
        markers = loader.read(match.expression._values, some)
        if not follow_levels(markers.take(markers.informative), model.centre):
            return TissueCheck()

    is_home = np.isin(match.atlas.kinds, match.home_kinds)
    coefficients = fitted("tissue of cells" if match.of_cells else "tissue of tumours")
    job = _Job(loader, method, is_home, coefficients)
    parts = map_samples(job, match.expression, loader, job.method, options)
    nearest, chances = map(np.concatenate, zip(*parts, strict=True))
    kinds = pd.Categorical(match.atlas.kinds, list(dict.fromkeys(match.atlas.kinds)))
    resembles = kinds.take(nearest, allow_fill=True).remove_unused_categories()
    return TissueCheck(
        resembles=resembles if can_be_named else None, chances=chances if is_home.any() else None
    )


@dataclass(frozen=True)
class _Job:
    """The work on one block of samples."""

    loader: Loader
    method: Likeness
    # For each of the atlas's classes, whether it is one of the home's.
    is_home: np.ndarray
    coefficients: Coefficients

    def __call__(self, block: Block, samples: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return each sample's nearest class or -1, and its chance of being of the home's kind."""
        markers = self.loader.load(block, samples)
        method = self.method
        outcome = method.decided(markers)
        assert outcome.logits is not None
        # A call may stop at an organ, but what a sample resembles is always one kind.
        finest = outcome.logits.argmax(axis=1)
        nearest = np.where(method.gathers[outcome.winner], finest, outcome.winner)
        is_told = markers.informative & (outcome.statistic >= LEAST_LIKENESS)

        # The atlas's own priors have no place here, so its handicaps are given back.
        log_odds = outcome.logits + method.model.handicaps
        is_healthy = method.model.sees_no_tumour
        terms = terms_of_the_tissue(log_odds, method.sharpness, self.is_home, is_healthy)
        chances = chance_of_home(terms, self.coefficients)
        chances[(is_healthy & ~self.is_home)[nearest] & is_told] *= NO_TUMOUR_SEEN
        return np.where(is_told, nearest, -1), np.where(markers.informative, chances, 1.0)


def _commonest_kind(resembles: pd.Categorical | None) -> tuple[str, ...]:
    """Return the kind that most samples resemble, if at least half of them resemble any."""
    if resembles is None or 2 * resembles.notna().sum() < len(resembles):
        return ()
    return (str(resembles.value_counts().idxmax()),)
