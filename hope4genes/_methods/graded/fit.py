"""Fit the network, and decide how far to trust it. docs/method-markers.md has the equations.

A network can be fitted to anything, even to one class. So it decides alone only if the cohort has
labels, or a high *structure*, which measures how clearly the samples fall into clusters. Otherwise
it is blended with the *plain* evidence: z-scores of each class's markers, across the samples and
within each one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hope4genes._data.options import Options
from hope4genes._decide.outliers import medians
from hope4genes._errors import examples
from hope4genes._log import Log
from hope4genes._methods.graded.network import bias_of, fit_network, gene_scale, scaling_about
from hope4genes._methods.graded.overlaps import Projection, unit_weights
from hope4genes._methods.graded.plain import Plain
from hope4genes._methods.graded.strengths import LEAST_BETA, GradedState, strengths_of
from hope4genes._model.centre import baseline_centre, blend, cohort_weight, one_class_doubt
from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort, ramp

# Over this range of its structure, a cohort with no baseline goes from one class to several.
_SEVERAL_CLASSES = 0.25, 0.5
# Over this range it goes from a continuum, on which the network lets one class swell, to clusters.
_CLUSTERS = 0.4, 0.6
# One class that is split by force has less structure than about this, so there is a warning.
_LEAST_STRUCTURE = 0.3
# The evidence within a sample has this weight in a cohort of one class, where only it can tell.
_WITHIN_ALONE = 2.0
# It has this weight with a database, where it is added to the other evidence.
_WITHIN_DATABASE = 0.5
# The other evidence always keeps this much weight, since a cell's few counts often tie within it.
_TIE_BREAK = 0.02
# A database's type is found if it holds this share of the samples.
_LEAST_SHARE = 0.002
# It must also hold this many samples, so that one stray sample is not enough.
_LEAST_SAMPLES = 1.5
# If a larger share of a database's types is found, it is taken as a list made for the cohort.
_MOST_FOUND = 0.55
# The types' shares are estimated in this many rounds of expectation and maximisation.
_PRIOR_ROUNDS = 30
# This is added to each type's share, so that one that seems absent keeps a slight chance.
_LEAST_PRIOR = 1e-6
# The message about a database names no more than this many of the types that were found.
_MOST_NAMED = 15
# A prior and a temperature are steady on so many samples, and cost much with many classes.
_ENOUGH_SAMPLES = 5000


class Fitted(NamedTuple):
    """What the fit has learned."""

    centre: np.ndarray
    state: GradedState
    # These two are as in `Norms`.
    cohort_weight: float
    doubt: float = 0.0


class _Mix(NamedTuple):
    """The weight of each kind of evidence in a cohort that holds several classes."""

    network: float
    across: float
    within: float


def fit_graded(cohort: Cohort, options: Options, log: Log) -> Fitted:
    """Return what `graded` learns from a cohort, by the route that suits its size and signature."""
    subset = cohort._replace(markers=cohort.markers.take(slice(_ENOUGH_SAMPLES)))
    if len(cohort.markers) < FEWEST_SAMPLES:
        return _fit_few_samples(subset)
    if cohort.is_database and cohort.labels is None:
        plain = Plain.of(subset, for_database=True)
        shares = _likeliest_shares(plain.scores(subset, _WITHIN_DATABASE))
        is_found = _are_found(shares, len(subset.markers))
        if options.database or is_found.mean() <= _MOST_FOUND:
            subset = subset._replace(baseline=None)
            return _fit_database(cohort, subset, plain, shares, is_found, log)
    return _fit_all_classes(cohort, subset, log)


def _fit_few_samples(cohort: Cohort) -> Fitted:
    """Fit a cohort that is too small for a network. Each sample is held against the baseline."""
    no_network = _empty_network(cohort, bias=np.zeros(len(cohort.panel.classes)))
    plain = Plain.of(cohort, for_database=False)
    state = _blended(no_network, plain, 0.0, _Mix(network=0, across=0, within=0))
    return _finished(cohort, cohort.mean, state, 0.0)


def _empty_network(cohort: Cohort, bias: np.ndarray) -> GradedState:
    """Return a network that tells no classes apart: its memories have one entry, which is 0."""
    return GradedState(
        weights=unit_weights(cohort.panel),
        memories=np.zeros(1),
        rows=np.zeros(1),
        columns=np.zeros(1),
        beta=1.0,
        bias=bias,
        temperature=1.0,
    )


def _fit_all_classes(cohort: Cohort, subset: Cohort, log: Log) -> Fitted:
    """Fit a network that holds every class. `subset` has the first samples of the cohort."""
    network = fit_network(cohort, gene_scale(cohort))
    entries, rows, columns = network.memories.entries()
    state = GradedState(
        weights=network.weights,
        memories=entries,
        rows=rows,
        columns=columns,
        beta=network.memories.beta,
        bias=network.memories.bias,
        temperature=1.0,
    )
    _, clear_structure = _CLUSTERS
    is_clear = cohort.baseline is None and network.structure >= clear_structure
    if cohort.labels is not None or is_clear:
        state = replace(state, temperature=_temperature(network.logits))
        return Fitted(network.centre, state, cohort_weight=1.0)

    plain = Plain.of(subset, for_database=False)
    trust = ramp(network.structure, *_CLUSTERS)
    weight = _weight_of_cohort(subset, plain, network.structure, log)
    state = _blended(state, plain, weight, _Mix(network=trust, across=1 - trust, within=0))
    fitted = _finished(subset, network.centre, state, weight)
    if plain.within is None:  # nothing then tells which class a cohort of one class is
        return fitted._replace(doubt=one_class_doubt(network.structure))
    return fitted


def _likeliest_shares(scores: np.ndarray) -> np.ndarray:
    """Return the classes' shares under which these log likelihoods are likeliest."""
    from hope4genes._kernels.graded import class_shares, softmax

    likelihoods, _ = softmax(scores, 1.0)
    return class_shares(likelihoods, _PRIOR_ROUNDS)


def _are_found(shares: np.ndarray, n_samples: int) -> np.ndarray:
    """Return a mask of the types that the cohort seems to hold. The commonest always counts."""
    least = max(_LEAST_SHARE, _LEAST_SAMPLES / n_samples)
    return shares >= min(least, shares.max())


def _fit_database(
    cohort: Cohort, subset: Cohort, plain: Plain, shares: np.ndarray, is_found: np.ndarray, log: Log
) -> Fitted:
    """Fit a network that holds only the types that were found. The others keep a slight chance."""
    panel = cohort.panel
    commonest_first = np.argsort(-shares, kind="stable")
    names = [panel.classes[position] for position in commonest_first if is_found[position]]
    log.say("database", n=len(names), of=len(panel.classes), found=examples(names, _MOST_NAMED))

    prior = np.log(shares + _LEAST_PRIOR)
    centre, state, structure = _network_of_found(cohort, plain, prior, is_found)
    weight = _weight_of_cohort(subset, plain, structure, log)
    state = _blended(state, plain, weight, _Mix(network=1, across=1, within=_WITHIN_DATABASE))
    state = replace(state, bias=state.bias + prior)
    return _finished(subset, centre, state, weight)


def _network_of_found(
    cohort: Cohort, plain: Plain, prior: np.ndarray, is_found: np.ndarray
) -> tuple[np.ndarray, GradedState, float]:
    """Return the centre, the state and the structure of a network of the types that were found.

    The first two are laid out for the whole database.
    """
    panel = cohort.panel
    found = np.flatnonzero(is_found)
    # A type that the network does not hold keeps all of these.
    centre = cohort.mean.copy()
    weights = unit_weights(panel)
    bias = np.full(len(panel.classes), bias_of(0, len(cohort.markers), len(found)))

    if len(found) < 2:
        no_network = _empty_network(cohort, bias)
        state = replace(no_network, rows=found, columns=found, found=is_found.astype(float))
        return centre, state, 0.0

    genes = panel.marked_by(is_found)
    guide = _plain_scores_of_found(cohort, plain, is_found) + prior[is_found]
    network = fit_network(cohort.select(is_found, genes), gene_scale(cohort)[genes], guide)
    centre[genes] = network.centre
    weights[is_found[panel.class_of]] = network.weights
    bias[is_found] = network.memories.bias
    entries, rows, columns = network.memories.entries()
    state = GradedState(
        weights=weights,
        memories=entries,
        rows=found[rows],
        columns=found[columns],
        beta=network.memories.beta,
        bias=bias,
        temperature=1.0,
        found=is_found.astype(float),
    )
    return centre, state, network.structure


def _plain_scores_of_found(cohort: Cohort, plain: Plain, is_found: np.ndarray) -> np.ndarray:
    """Return samples x the types that were found: the plain evidence for each."""
    their_markers = is_found[cohort.panel.class_of]
    their_plain = Plain(
        across=plain.across[their_markers],
        within=None if plain.within is None else plain.within[their_markers],
        offset=plain.offset[is_found],
    )
    all_genes = np.ones(len(cohort.mean), bool)
    their_panel = cohort.panel.select(is_found, all_genes)
    return their_plain.scores(cohort._replace(panel=their_panel), _WITHIN_DATABASE)


def _weight_of_cohort(cohort: Cohort, plain: Plain, structure: float, log: Log) -> float:
    """Return how far the cohort is taken to hold several classes, from 0 to 1.

    Without a baseline, the evidence within a sample is weaker, and the cohort takes over sooner.
    """
    if cohort.baseline is not None:
        only_within = plain._replace(across=np.zeros(len(plain.across)))
        calls = only_within.scores(cohort, within_weight=1).argmax(axis=1)
        return cohort_weight(calls, structure)
    if structure < _LEAST_STRUCTURE:
        _warn_of_one_class(plain, log)
    if plain.within is None:
        return 1.0
    return ramp(structure, *_SEVERAL_CLASSES)


def _warn_of_one_class(plain: Plain, log: Log) -> None:
    """Warn that a cohort with no baseline may hold one class, and say what that does to calls."""
    if plain.within is None:
        effect = (
            "A cohort that is centred on itself is split among the classes even so, and the calls "
            "may be wrong."
        )
    else:
        effect = (
            "It has no home, so the calls rest on which markers are high within each sample, "
            "which is less accurate, and the p-values say little."
        )
    log.say("one_class", effect=effect)


def _blended(state: GradedState, plain: Plain, weight: float, mix: _Mix) -> GradedState:
    """Return the network's state with the plain evidence added.

    The `mix` counts as far as the cohort has `weight`. The rest goes to the evidence within.
    """
    weight = max(weight, _TIE_BREAK)
    network_weight = weight * mix.network
    across_weight = weight * mix.across
    within_weight = weight * mix.within + (1 - weight) * _WITHIN_ALONE
    across = across_weight * plain.across if across_weight else None
    within = None
    if within_weight and plain.within is not None:
        within = within_weight * plain.within
    return replace(
        state,
        beta=max(network_weight * state.beta, LEAST_BETA),
        bias=network_weight * state.bias + within_weight * plain.offset,
        across=across,
        within=within,
    )


def _finished(cohort: Cohort, centre: np.ndarray, state: GradedState, weight: float) -> Fitted:
    """Return the fit with its temperature, and with its centre moved back towards the baseline."""
    scale = gene_scale(cohort)
    project = Projection(cohort.panel)

    def strengths_about(point: np.ndarray) -> np.ndarray:
        return strengths_of(cohort.markers, state, project, scaling_about(cohort, point, scale))

    strengths = strengths_about(centre)
    bias = state.bias
    if cohort.baseline is not None:
        centre = blend(baseline_centre(cohort), centre, weight)
        # That moves each class's strength by a constant, which the bias takes back.
        with np.errstate(invalid="ignore"):
            bias = bias + medians(strengths - strengths_about(centre))
    return Fitted(centre, replace(state, bias=bias, temperature=_temperature(strengths)), weight)


def _temperature(strengths: np.ndarray) -> float:
    """Return what to divide the logits by: the root of the samples' mean lead, and at least 1.

    Gaussian memories overstate a lead, and a large one most.
    """
    from hope4genes._kernels.rows import top_two

    winner, second = top_two(strengths)
    contested = np.flatnonzero(second >= 0)
    leads = strengths[contested, winner[contested]] - strengths[contested, second[contested]]
    mean_lead = leads.sum() / max(len(leads), 1)
    return max(1.0, np.sqrt(mean_lead))
