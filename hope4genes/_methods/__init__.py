"""The methods. Each is the module of its name here, with a `METHOD` that subclasses `Method`.

Nothing else lists them: see docs/development.md.
"""

import pkgutil
from dataclasses import replace
from importlib import import_module

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.centroids import Centroids
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._decide.drift import drift_figures
from hope4genes._decide.norms import with_norms
from hope4genes._decide.outliers import screen
from hope4genes._errors import Hope4GenesError, check_choice
from hope4genes._log import Log
from hope4genes._methods._base import Method
from hope4genes._model.centre import blend
from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

DEFAULT_METHOD, PROFILE, LIKENESS, TREE = "graded", "profile", "likeness", "tree"
_MOST_FOR_PAIRS = 20  # classes of a table, beyond which genes are not chosen for each pair
_SAMPLES_FOR_NORMS = 2000


def method_for(signature: Signature, given: str | None) -> str:
    """The method that was asked for, or else the default for this kind of signature."""
    if signature._parents and (given is None or method_named(given).is_quick):
        return TREE
    if given is not None or not isinstance(signature, Centroids):
        return DEFAULT_METHOD if given is None else given
    is_large = len(signature) > _MOST_FOR_PAIRS or signature._card.parents
    return (LIKENESS if is_large else PROFILE) if signature.are_absolute else "centroid"


def method_names() -> list[str]:
    """Every method's name."""
    return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]


def options_unused_by(name: str) -> set[str]:
    """Return the options that some method uses, but not the one of this name."""
    method = method_named(name)
    special = {option for other in method_names() for option in method_named(other).options}
    return special - set(method.options) | set(method.ignores)


def method_named(name: str) -> type[Method]:
    """The method, which is loaded on first use."""
    if not isinstance(name, str) or name not in _LOADED:
        check_choice("method", name, method_names())
        _LOADED[name] = import_module(f"{__name__}.{name}").METHOD
    return _LOADED[name]


_LOADED: dict[str, type[Method]] = {}


def learned(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
    """The model with all that comes from a cohort: what its method fits, and the norms."""
    model = (method := method_named(model.method)).fit(model, cohort, options, log)
    if method.takes == "profiles":  # whose norms follow from the profiles
        return model
    figures, drift = drift_figures(model, cohort.markers), None
    if len(cohort.markers) >= FEWEST_SAMPLES:
        drift = np.column_stack([figures.mean(axis=1), figures.std(axis=1, ddof=1)])
    return _with_norms(model.with_norms(drift=drift), cohort)


def adapted(model: Model, markers: MarkerBlock, options: Options, log: Log) -> Model:
    """The model, moved to the platform of these samples. Each has evidence."""
    from hope4genes._methods._correlation import Correlating, weight_against
    from hope4genes._methods.graded.adapt import recentred
    from hope4genes._methods.profile.method import Profile

    method = method_named(model.method)
    if method.takes == "trees":
        raise Hope4GenesError("The tree method cannot adapt. Leave adapt= out.")
    if len(markers) < FEWEST_SAMPLES:  # they are no evidence of a platform's shift
        log.say("little_to_adapt")
        return model
    if issubclass(method, Profile):  # each sample is standardised, so none can spoil the rest
        return method(model, markers.present, options).adapted(markers, log)
    limits, is_usual = screen(markers)
    cohort = Cohort.of(markers.take(is_usual), model.panel, model.centre)
    if issubclass(method, Correlating):
        own_centre = method.fit(model, cohort, options, Log(quiet=True)).centre
        is_other_kind = model.scale.is_absolute != cohort.is_absolute
        weight = 1.0 if is_other_kind else weight_against(model.centre, cohort, model.handicaps)
        moved = replace(model, centre=blend(model.centre, own_centre, weight))
    elif (moved := recentred(model, cohort, _quick(model, cohort.markers).winner, log)) is model:
        return model
    return _with_norms(replace(moved, norms=limits, background=None), cohort)


def _with_norms(model: Model, cohort: Cohort) -> Model:
    own, first = method_named(model.method), cohort.markers.take(slice(_SAMPLES_FOR_NORMS))
    if own.takes == "trees":  # each fork has its own
        return model
    return with_norms(model, cohort, _quick(model, first), own.marker_weights(model.panel))


def _quick(model: Model, markers: MarkerBlock) -> Outcome:
    """A method that simulates would take as long again, so the highest mean z stands in for it."""
    own = method_named(model.method)
    quick = own if own.is_quick else method_named(DEFAULT_METHOD)
    return quick(model, markers.present, Options()).score(markers)
