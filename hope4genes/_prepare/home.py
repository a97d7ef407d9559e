"""What kind of tumour, tissue or cell each sample is, and what is usual for that kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.expression import Expression
from hope4genes._data.names import healthy_class, key
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._data.tree import path_to
from hope4genes._data.values import Block
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.catalogue.profiles import bulk_profiles
from hope4genes._log import Log
from hope4genes._methods import method_for, method_named
from hope4genes._methods.likeness import LEAST_LIKENESS, Likeness
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.scale import Scale
from hope4genes._prepare.genes import RowsByGene
from hope4genes._prepare.loader import Loader

# With fewer of an atlas's genes, a sample's kind is not told, or not held against it.
FEWEST_GENES, SURE_GENES = 300, 1000
FEW_GENES = f"it has under {FEWEST_GENES} known genes to find one by (name it with home=)"
NO_LEVELS = "the values are log ratios or z-scores"
_FEWEST_MARKERS = 10
# A sample is of another kind if its likeness to the home is under this share of its best.
_FOREIGN = 0.6


class Survey(NamedTuple):
    """What an atlas says of each sample."""

    resembles: pd.Categorical
    is_foreign: np.ndarray


class Home(NamedTuple):
    """What the samples are set against."""

    # Why there is none, if there is none.
    lack: str
    name: str = ""
    how: str = ""
    survey: Survey | None = None
    # The usual level of the genes in these rows of the matrix.
    levels: Mapping[int, float] = {}

    def foreign(self, log: Log) -> np.ndarray | None:
        """Which samples are of another kind. It warns of any."""
        if self.survey is None or not (is_foreign := self.survey.is_foreign).any():
            return None
        others = self.survey.resembles[is_foreign].remove_unused_categories().value_counts()
        names = list(others.nlargest(3).index) or ["no listed kind"]
        log.say("foreign", home=self.name, n=int(is_foreign.sum()), others=names)
        return is_foreign

    def fitted_to(self, mean: np.ndarray, rows: list[tuple[int, ...]]) -> np.ndarray | None:
        """The levels of the genes in these `rows`, on the scale of their `mean` in the data."""
        own = np.array([self.levels.get(where[0], np.nan) for where in rows])
        if np.count_nonzero(known := ~np.isnan(own)) < max(_FEWEST_MARKERS, len(own) / 2):
            return None
        own = np.where(known, own - own[known].mean(), 0)
        return mean.mean() + own * max(own @ mean, 0) / max(own @ own, 1e-9)


@dataclass(frozen=True)
class Surveyor:
    """The work on one block. `among` is a mask of the home's classes."""

    loader: Loader
    method: Likeness
    among: np.ndarray

    def __call__(self, block: Block, samples: slice) -> np.ndarray:
        markers = self.loader.load(block, samples)
        outcome = self.method.decided(markers)
        assert outcome.logits is not None
        own = (outcome.logits + self.method.model.handicaps) / self.method.sharpness
        at_home = own.max(axis=1, where=self.among, initial=-1)
        is_told = markers.informative & (outcome.statistic >= LEAST_LIKENESS)
        is_foreign = (
            markers.informative & self.among.any() & (at_home < _FOREIGN * outcome.statistic)
        )
        return np.array([np.where(is_told, outcome.winner, -1), is_foreign])

    def joined(self, parts: Any) -> Survey:
        codes, is_foreign = np.hstack(list(parts))
        kinds = pd.Categorical.from_codes(codes.astype(int), list(self.method.model.classes))
        return Survey(kinds.remove_unused_categories(), is_foreign > 0)


def needs_home(expression: Expression, signature: Signature, options: Options) -> bool:
    """Whether the samples' home is to be found before their own fit has been tried."""
    if (
        not options.fits_cohort
        or not method_named(name := method_for(signature, options.method)).uses_home
    ):
        return False
    return len(expression.samples) < FEW_SAMPLES or name == "centroid"


def lack_of_home(
    expression: Expression, scale: Scale, named: tuple[str, ...], of_cells: bool, options: Options
) -> str:
    """Why these samples can have no home, or "" if they may have one."""
    healthy = bulk_profiles("tissue").classes if options.site is not None else ()
    if options.site is not None and not healthy_class(options.site, healthy):
        raise Hope4GenesError(f"site= must be a healthy organ: {examples(healthy, 50)}.")
    if options.home == "none":
        return 'home="none" was given'
    if not named and len(expression.genes) < FEWEST_GENES:
        return FEW_GENES
    return "the values are of single cells" if not named and (of_cells or scale.sparse) else ""


def kinds_named(names: tuple[str, ...], atlas: Centroids) -> tuple[str, ...]:
    """The atlas's classes that go by these codes, organs, lineages or names."""
    found: list[str] = []
    for name in names:
        own = [c for c in atlas.classes if key(c.rpartition("(")[2]) == key(name)]
        own = own or list(filter(None, [healthy_class(name, atlas.classes)]))
        paths = {c: list(map(key, path_to(c, atlas._atlas.parents))) for c in atlas.classes}
        if not (own := [c for c in paths if {key(name), *map(key, own)} & {*paths[c]}]):
            raise Hope4GenesError(
                f'There is no home {name}. For home=, give "none", a code such as "BRCA", or a '
                f"class of cancer-type: {examples(atlas.classes, 4)}."
            )
        found += own
    return tuple(found)


def commonest_kind(survey: Survey | None) -> tuple[str, ...]:
    """The kind that most samples resemble, if half of them resemble any."""
    if survey is None or 2 * survey.resembles.notna().sum() < len(survey.resembles):
        return ()
    return (str(survey.resembles.value_counts().idxmax()),)


def home_of(kinds: tuple[str, ...], atlas: Centroids, found: RowsByGene, **more: Any) -> Home:
    """The home of these kinds, for a matrix that has the atlas's genes in the `found` rows."""
    usual = atlas.table[list(kinds)].mean(axis=1).reindex(list(found)).tolist()
    levels = {row: level for rows, level in zip(found.values(), usual, strict=True) for row in rows}
    tops = [kind for kind in kinds if atlas._atlas.parents.get(kind) not in kinds]
    return Home("", " or ".join(tops) if len(tops) < 3 else examples(tops), levels=levels, **more)
