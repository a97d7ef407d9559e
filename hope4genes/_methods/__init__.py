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

DEFAULT_METHOD = "graded"
PROFILE = "profile"
LIKENESS = "likeness"
TREE = "tree"

# `profile` chooses genes for each pair of classes, so a table with more classes goes to `likeness`.
_MOST_CLASSES_FOR_PROFILE = 20
# The norms need the samples scored, so they are taken from no more than this many.
_SAMPLES_FOR_NORMS = 2000

# The methods that have been imported so far, by name.
_LOADED: dict[str, type[Method]] = {}


def method_for(signature: Signature, given: str | None) -> str:
    """Return the method that was asked for, or else the default for this kind of signature."""
    if signature._parents and (given is None or method_named(given).is_quick):
        return TREE
    if given is not None:
        return given
    if not isinstance(signature, Centroids):
        return DEFAULT_METHOD
    if not signature.are_absolute:
        return "centroid"
    if len(signature) > _MOST_CLASSES_FOR_PROFILE or signature._card.parents:
        return LIKENESS
    return PROFILE


def family_of(model: Model) -> str:
    """Return the name of the models that share this one's coefficients of the confidence."""
    from hope4genes._methods.graded.strengths import GradedState

    if model.method == LIKENESS:
        return "atlases"
    lacks_some_types = isinstance(model.state, GradedState) and model.state.found is not None
    if lacks_some_types or model.method == TREE:
        return "databases"
    return method_named(model.method).takes


def method_names() -> list[str]:
    """Return the name of every method."""
    modules = pkgutil.iter_modules(__path__)
    return [module.name for module in modules if not module.name.startswith("_")]


def options_unused_by(name: str) -> set[str]:
    """Return the options that some method uses, but not the one of this name."""
    method = method_named(name)
    special = {option for other in method_names() for option in method_named(other).options}
    of_other_methods = special - set(method.options)
    return of_other_methods | set(method.ignores)


def method_named(name: str) -> type[Method]:
    """Return the method of this name, which is imported on first use."""
    if not isinstance(name, str) or name not in _LOADED:
        check_choice("method", name, method_names())
        _LOADED[name] = import_module(f"{__name__}.{name}").METHOD
    return _LOADED[name]


def learned(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
    """Return the model with all that comes from a cohort: what its method fits, and the norms."""
    method = method_named(model.method)
    model = method.fit(model, cohort, options, log)
    if method.takes == "profiles":  # whose norms follow from the profiles
        return model
    drift = None
    if len(cohort.markers) >= FEWEST_SAMPLES:
        figures = drift_figures(model, cohort.markers)
        drift = np.column_stack([figures.mean(axis=1), figures.std(axis=1, ddof=1)])
    return _with_norms(model.with_norms(drift=drift), cohort)


def adapted(model: Model, markers: MarkerBlock, options: Options, log: Log) -> Model:
    """Return the model, moved to the platform of these samples. Each of them must have evidence."""
    from hope4genes._methods._correlation import Correlating
    from hope4genes._methods.graded.adapt import recentred
    from hope4genes._methods.profile.method import Profile

    method = method_named(model.method)
    if method.takes == "trees" or method.ranks_all_genes:
        raise Hope4GenesError(f"The {model.method} method cannot adapt. Leave adapt= out.")
    if len(markers) < FEWEST_SAMPLES:  # they are no evidence of a platform's shift
        log.say("little_to_adapt")
        return model
    if issubclass(method, Profile):  # each sample is standardised, so none can spoil the rest
        return method(model, markers.present, options).adapted(markers, log)

    outlier_limits, is_usual = screen(markers)
    cohort = Cohort.of(markers.take(is_usual), model.panel, model.centre)
    if issubclass(method, Correlating):
        moved = _recentred_centroids(model, cohort, options)
    else:
        calls = _quick_outcome(model, cohort.markers).winner
        moved = recentred(model, cohort, calls, log)
    if moved is model:
        return model
    return _with_norms(replace(moved, norms=outlier_limits, background=None), cohort)


def _recentred_centroids(model: Model, cohort: Cohort, options: Options) -> Model:
    """Return a reference of centroids with its centre moved towards the cohort's."""
    from hope4genes._methods._correlation import weight_against

    refitted = method_named(model.method).fit(model, cohort, options, Log(quiet=True))
    if model.scale.is_absolute == cohort.is_absolute:
        weight = weight_against(model.centre, cohort, model.handicaps)
    else:  # between ratios and levels, the old centre means nothing
        weight = 1.0
    return replace(model, centre=blend(model.centre, refitted.centre, weight))


def _with_norms(model: Model, cohort: Cohort) -> Model:
    """Return the model with a record of what the cohort's samples are usually like."""
    method = method_named(model.method)
    if method.takes == "trees":  # each fork keeps its norms itself
        return model
    outcome = _quick_outcome(model, cohort.markers.take(slice(_SAMPLES_FOR_NORMS)))
    return with_norms(model, cohort, outcome, method.marker_weights(model.panel))


def _quick_outcome(model: Model, markers: MarkerBlock) -> Outcome:
    """Score the samples with the model's method, or by the highest mean z if that method is slow.

    A method that simulates would double the time of a run.
    """
    method = method_named(model.method)
    if not method.is_quick:
        method = method_named(DEFAULT_METHOD)
    return method(model, markers.present, Options()).score(markers)
