"""Ask the atlas what each sample resembles, and whether that is the kind that the model is for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hope4genes._data.block import follow_levels
from hope4genes._data.options import Options
from hope4genes._data.values import Block
from hope4genes._log import Log
from hope4genes._methods.likeness import LEAST_LIKENESS, Likeness
from hope4genes._model.scale import Scale
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.blocks import map_samples
from hope4genes._prepare.frozen_scale import frozen_scale
from hope4genes._prepare.genes import columns_of
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.samples import detection_subset
from hope4genes._prepare.site import rows_high_in_site

# With fewer of the atlas's genes, a sample's kind is not told.
_FEWEST_GENES = 300
# With fewer than this, its kind is told, but is not held against it.
_GENES_TO_BE_SURE = 1000
# A sample is of another kind if its likeness to the home is under this share of its best likeness.
_LEAST_SHARE_AT_HOME = 0.6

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
    # Each sample's nearest kind, and whether it is of another kind than the home. None if the
    # data has too few genes to tell.
    resembles: pd.Categorical | None = None
    is_other_kind: np.ndarray | None = None
    # Whether the check is left until the fit has shown that it is needed.
    is_put_off: bool = False

    def warn_of_other_kinds(self, log: Log) -> None:
        """Say how many samples are of another kind than the home, and what those are like."""
        if self.resembles is None or self.is_other_kind is None or not self.is_other_kind.any():
            return
        counts = self.resembles[self.is_other_kind].remove_unused_categories().value_counts()
        others = list(counts.nlargest(3).index) or ["no listed kind"]
        log.say("foreign", home=self.home, n=int(self.is_other_kind.sum()), others=others)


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
    return replace(
        check,
        home=match.atlas.in_words(kinds),
        how_known="as given" if options.home else how_known,
        levels=match.levels_in(kinds),
    )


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
    if len(rows) < _FEWEST_GENES:
        return TissueCheck()
    can_be_sure = len(rows) >= _GENES_TO_BE_SURE or match.of_cells
    if options.site is not None:
        in_site = rows_high_in_site(match, options.site)
        rows = {gene: where for gene, where in rows.items() if where[0] not in in_site}
    rows = Likeness.genes_to_use(match.atlas.model, rows, Log(quiet=True))
    model = Likeness.for_genes(match.atlas.model, rows)
    loader = Loader(columns_of(rows), list(rows.values()), frozen_scale(model, scale, Options()))

    # Values about 0 may be levels that were centred within each sample, or may be ratios.
    if not scale.is_absolute:
        some = detection_subset(match.expression.samples, options.seed)
        markers = loader.read(match.expression._values, some)
        if not follow_levels(markers.take(markers.informative), model.centre):
            return TissueCheck()

    is_home = np.isin(model.classes, match.home_kinds) & can_be_sure
    job = _Job(loader, Likeness(model, loader.present, options), is_home)
    parts = map_samples(job, match.expression, loader, job.method, options)
    nearest, is_other_kind = np.hstack(list(parts))
    resembles = pd.Categorical.from_codes(nearest, list(model.classes)).remove_unused_categories()
    return TissueCheck(resembles=resembles, is_other_kind=is_other_kind > 0)


@dataclass(frozen=True)
class _Job:
    """The work on one block of samples."""

    loader: Loader
    method: Likeness
    # For each of the atlas's classes, whether it is one of the home's.
    is_home: np.ndarray

    def __call__(self, block: Block, samples: slice) -> np.ndarray:
        """Return 2 x samples: the nearest class or -1, and whether it is of another kind."""
        markers = self.loader.load(block, samples)
        outcome = self.method.decided(markers)
        assert outcome.logits is not None
        likenesses = (outcome.logits + self.method.model.handicaps) / self.method.sharpness
        best = outcome.statistic
        at_home = likenesses.max(axis=1, where=self.is_home, initial=-1)
        is_told = markers.informative & (best >= LEAST_LIKENESS)
        is_far = at_home < _LEAST_SHARE_AT_HOME * best
        is_other_kind = is_far & markers.informative & self.is_home.any()
        return np.array([np.where(is_told, outcome.winner, -1), is_other_kind])


def _commonest_kind(resembles: pd.Categorical | None) -> tuple[str, ...]:
    """Return the kind that most samples resemble, if at least half of them resemble any."""
    if resembles is None or 2 * resembles.notna().sum() < len(resembles):
        return ()
    return (str(resembles.value_counts().idxmax()),)
