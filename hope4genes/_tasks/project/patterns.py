"""Turn any model into the patterns that samples are projected on: one for each class."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from hope4genes._data.block import variation
from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._fit import fitted_to
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, method_named
from hope4genes._methods._correlation import centroids_of
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.panel import Panel
from hope4genes._prepare.coverage import review_coverage
from hope4genes._prepare.data import Data
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.profiles import MOST_CLASSES
from hope4genes._tasks.load import load_model, one_given

# This keeps the weights finite for a table of profiles, whose genes have no known variance.
_LEAST_VARIANCE = 1e-6


class Patterns(NamedTuple):
    """A sample's log values, less `centre`, are fitted by a sum of the rows of `values`."""

    # Profiles are levels, which one sample can be set against. The other two kinds are differences
    # from the centre of a cohort.
    kind: Literal["profiles", "centroids", "gene sets"]
    classes: tuple[str, ...]
    # Classes x genes.
    values: np.ndarray
    # For each gene. One that is not to be used has weight 0.
    centre: np.ndarray
    weights: np.ndarray
    # For each class: its parent's position or -1, and whether it only gathers its children.
    parents: np.ndarray
    gathers: np.ndarray


def model_to_project_on(given: Any, options: Options, log: Log) -> tuple[Model, Options]:
    """Return what `load_model` does, but take any list of markers as plain gene sets.

    There may be only one set, and each class of a tree is a set of its own.
    """
    if given is None:
        raise Hope4GenesError("Give a model to project on: a reference, a name or gene sets.")
    signature, reference = one_given(given, None)
    if reference is None:
        signature = as_signature(signature, log, is_exact=options.gene_matching == "exact")
    if reference is None and not isinstance(signature, Centroids):
        model = Model(Card(), DEFAULT_METHOD, signature)
        for name in ("method", "adapt"):
            if getattr(options, name):
                raise Hope4GenesError(f"{name}= does not apply to gene sets. Leave it out.")
    else:
        model, options = load_model(signature, reference, options, log)
    if len(model.classes) > MOST_CLASSES:
        raise Hope4GenesError(
            f"The model has {len(model.classes):,} classes, and the limit for a projection is "
            f"{MOST_CLASSES}. Choose some with classes= of read_signature."
        )
    # A class that the data cannot show gets no coordinate, and takes no sample from another.
    return model, replace(options, on_missing_class="drop")


def patterns_for(model: Model, data: Data, options: Options, log: Log) -> tuple[Patterns, Loader]:
    """Return the model's patterns for this data, and the loader of their genes."""
    takes = method_named(model.method).takes
    if takes == "markers" and not model.is_fitted:
        model, loader = _with_cohort_scale(model, data, log)
    else:
        plan = fitted_to(model, data, options, log)
        model = plan.model
        loader = replace(plan.loader, others=None).of_genes(plan.loader.rows)

    if takes == "profiles":
        patterns = _of_profiles(model)
    elif takes == "centroids":
        equal = np.ones(len(model.centre))
        patterns = _flat("centroids", model, centroids_of(model.panel), equal)
    else:
        patterns = _of_gene_sets(model)
    return patterns._replace(weights=patterns.weights * loader.present), loader


def _of_profiles(model: Model) -> Patterns:
    """A steady gene counts for more, but never for over twice as much as a typical one."""
    assert isinstance(model.state, ProfileState)
    variance = model.state.variance
    return Patterns(
        "profiles",
        model.classes,
        model.state.profiles,
        centre=np.zeros(len(variance)),
        weights=1 / (variance + variance.mean() + _LEAST_VARIANCE),
        parents=model.parents,
        gathers=np.isin(model.classes, model.gathering),
    )


def _of_gene_sets(model: Model) -> Patterns:
    """Each is scaled so that, if it shares no gene, its coordinate is its weighted mean z."""
    panel = model.panel
    weight = panel.usable_weight
    scale = panel.totals(weight)[panel.class_of] / panel.totals(weight**2)[panel.class_of]
    in_z = panel.dense(panel.direction * weight * scale)
    return _flat("gene sets", model, in_z * model.spread, 1 / model.spread**2)


def _flat(kind: Any, model: Model, values: np.ndarray, weights: np.ndarray) -> Patterns:
    """Return patterns about the model's centre, of which none is summed into another."""
    no_parents = np.full(len(values), -1)
    none_gathers = np.zeros(len(values), bool)
    return Patterns(kind, model.classes, values, model.centre, weights, no_parents, none_gathers)


def _with_cohort_scale(model: Model, data: Data, log: Log) -> tuple[Model, Loader]:
    """Return gene sets with each gene's mean and SD in the cohort, and their loader.

    Unlike a fit for calls, this counts the samples in which every gene is off.
    """
    signature = model.signature
    assert signature is not None
    if len(data.samples) < FEWEST_SAMPLES:
        raise Hope4GenesError(
            f"Gene sets are set against the cohort's mean, which takes at least {FEWEST_SAMPLES} "
            f"samples, and there are {len(data.samples)}. Give more, or project on what "
            "fit_reference makes of the sets and a larger cohort."
        )
    if len(data.samples) < FEW_SAMPLES:
        log.say("few_samples", n=len(data.samples))

    # Two of the names may be one gene in the data, and then go by the first.
    first_names: dict[tuple[int, ...], str] = {}
    names = {gene: first_names.setdefault(rows, gene) for gene, rows in data.rows.items()}
    matched = Panel.of(signature, names)
    loader = replace(data.loader, rows=[data.rows[gene] for gene in matched.genes])
    cohort = loader.load(data.block, data.samples).take(data.order)
    n_observed, mean, sd, varies = variation(cohort.values)
    if not varies.any():
        raise Hope4GenesError(
            f"The data has {counted(len(varies), 'gene')} of the sets, and none differs between "
            "the samples. Check that the sets suit this data."
        )

    faults = np.where(n_observed > 0, "constant", "all_missing")
    unusable = {matched.genes[g]: str(faults[g]) for g in np.flatnonzero(~varies)}
    dropped = {gene: "absent" for gene in signature._genes if gene not in names}
    dropped |= {gene: unusable[name] for gene, name in names.items() if name in unusable}
    review_coverage(signature, dropped, log, is_database=signature._is_long_list)

    panel = matched.select(matched.sizes(varies) > 0, varies)
    model = replace(model, panel=panel, centre=mean[varies], spread=sd[varies])
    return model, loader.of_genes([data.rows[gene] for gene in panel.genes])
