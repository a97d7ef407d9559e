"""Fit the network, and decide how far to trust it. docs/method.md has the equations and reasons."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hope4genes._data.options import Options
from hope4genes._decide.outliers import medians
from hope4genes._errors import examples
from hope4genes._log import Log
from hope4genes._methods.graded.network import fit_network, gene_scale, scaling_about
from hope4genes._methods.graded.overlaps import Projection, unit_weights
from hope4genes._methods.graded.plain import Plain
from hope4genes._methods.graded.strengths import GradedState, strengths_of
from hope4genes._model.centre import baseline_centre, blend, cohort_weight, one_class_doubt
from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort, ramp

# By the cohort's structure: from one class to several, and from a continuum to clusters.
_SEVERAL_CLASSES, _CLUSTERS, _LEAST_STRUCTURE = (0.25, 0.5), (0.4, 0.6), 0.3
# The say of the evidence within a sample, in a cohort of one class and with a database.
_WITHIN_ALONE, _WITHIN_DATABASE = 2.0, 0.5
# The other evidence keeps this much, since a cell's few counts often tie within it.
_TIE_BREAK = 0.02
# A type is found if it holds this share of the samples, and this many.
_LEAST_SHARE, _LEAST_SAMPLES = 0.002, 1.5
# If a larger share of a database's types is found, it is taken as a list made for the cohort.
_MOST_FOUND = 0.55
_PRIOR_ROUNDS, _LEAST_PRIOR = 30, 1e-6
# A prior and a temperature are steady on so many samples, and cost much with many classes.
_ENOUGH_SAMPLES = 5000


class Fitted(NamedTuple):
    """What the fit has learned."""

    centre: np.ndarray
    state: GradedState
    # These two are as in `Norms`.
    cohort_weight: float
    doubt: float = 0.0


def fit_graded(cohort: Cohort, options: Options, log: Log) -> Fitted:
    """A cohort too small for a network has a home."""
    first = cohort._replace(markers=cohort.markers.take(slice(_ENOUGH_SAMPLES)))
    if len(cohort.markers) < FEWEST_SAMPLES:
        none, bias = np.zeros(1), np.zeros(len(cohort.panel.classes))
        state = GradedState(unit_weights(cohort.panel), none, none, none, 1.0, bias, 1.0)
        state = _blended(state, Plain.of(first, for_database=False), 0.0, (0, 0, 0))
        return _settled(first, cohort.mean, state, 0.0)
    if cohort.is_database and cohort.labels is None:
        plain = Plain.of(first, for_database=True)
        shares = _shares(plain.scores(first, _WITHIN_DATABASE))
        found = shares >= min(max(_LEAST_SHARE, _LEAST_SAMPLES / len(first.markers)), shares.max())
        if options.database or found.mean() <= _MOST_FOUND:
            return _fit_database(cohort, first._replace(baseline=None), plain, shares, found, log)
    network = fit_network(cohort, gene_scale(cohort))
    state = GradedState(network.weights, *network.memories.entries(), 1.0)
    if cohort.labels is not None or (cohort.baseline is None and network.structure >= _CLUSTERS[1]):
        return Fitted(network.centre, replace(state, temperature=_temperature(network.logits)), 1.0)
    plain, trust = Plain.of(first, for_database=False), ramp(network.structure, *_CLUSTERS)
    say = _say(first, plain, network.structure, log)
    state = _blended(state, plain, say, (trust, 1 - trust, 0))
    has_baseline = plain.within is not None
    doubt = 0.0 if has_baseline else one_class_doubt(network.structure)
    return _settled(first, network.centre, state, say)._replace(doubt=doubt)


def _fit_database(
    cohort: Cohort, first: Cohort, plain: Plain, shares: np.ndarray, found: np.ndarray, log: Log
) -> Fitted:
    """The network holds only the types that are found. The others keep a slight chance."""
    panel, p = cohort.panel, len(found)
    names = [panel.classes[c] for c in np.argsort(-shares, kind="stable") if found[c]]
    log.say("database", n=len(names), of=p, found=examples(names, 15))
    prior = np.log(shares + _LEAST_PRIOR)
    centre, structure, beta = cohort.mean.copy(), 0.0, 1.0
    weights, held = unit_weights(panel), np.flatnonzero(found)
    memories, rows, columns = np.zeros(1), np.zeros(1, int), np.zeros(1, int)
    bias = np.full(p, np.log(2 / (len(cohort.markers) + 2 * len(names))))
    if len(names) > 1:
        genes = panel.marked_by(found)
        guide = _guide(cohort, plain, found) + prior[found]
        network = fit_network(cohort.select(found, genes), gene_scale(cohort)[genes], guide)
        centre[genes], structure = network.centre, network.structure
        weights[found[panel.class_of]] = network.weights
        memories, rows, columns, beta, bias[found] = network.memories.entries()
    say = _say(first, plain, structure, log)
    entries = memories, held[rows], held[columns]
    state = GradedState(weights, *entries, beta, bias, 1.0, found=found * 1.0)
    state = _blended(state, plain, say, (1, 1, _WITHIN_DATABASE))
    return _settled(first, centre, replace(state, bias=state.bias + prior), say)


def _guide(cohort: Cohort, plain: Plain, found: np.ndarray) -> np.ndarray:
    """The plain scores of the types that are found."""
    own = found[cohort.panel.class_of]
    cohort = cohort._replace(panel=cohort.panel.select(found, np.ones(len(cohort.mean), bool)))
    within = None if plain.within is None else plain.within[own]
    return Plain(plain.across[own], within, plain.silence[found]).scores(cohort, _WITHIN_DATABASE)


def _shares(scores: np.ndarray) -> np.ndarray:
    """The classes' shares under which these log likelihoods are likeliest. Absent ones get none."""
    from hope4genes._kernels.graded import class_shares, softmax

    return class_shares(softmax(scores, 1.0)[0], _PRIOR_ROUNDS)


def _blended(
    state: GradedState, plain: Plain, several: float, says: tuple[float, float, float]
) -> GradedState:
    """`says` are those of the network and the plain kinds, if the cohort has several classes."""
    several = max(several, _TIE_BREAK)
    network, across, within = (several * say for say in says)
    within += (1 - several) * _WITHIN_ALONE
    return replace(
        state,
        beta=max(network * state.beta, 1e-30),
        bias=network * state.bias + within * plain.silence,
        across=across * plain.across if across else None,
        within=within * plain.within if within and plain.within is not None else None,
    )


def _settled(cohort: Cohort, centre: np.ndarray, state: GradedState, say: float) -> Fitted:
    """With its temperature, and with the centre moved back towards the home."""
    scale, project = gene_scale(cohort), Projection(cohort.panel)

    def strengths(about: np.ndarray) -> np.ndarray:
        return strengths_of(cohort.markers, state, project, scaling_about(cohort, about, scale))

    own, bias = strengths(centre), state.bias
    if cohort.baseline is not None:
        centre = blend(baseline_centre(cohort), centre, say)
        # That moves each class's strength by a constant, which the bias takes back.
        with np.errstate(invalid="ignore"):
            bias = bias + medians(own - strengths(centre))
    return Fitted(centre, replace(state, bias=bias, temperature=_temperature(own)), say)


def _temperature(strengths: np.ndarray) -> float:
    """What to divide the logits by. Gaussian memories overstate a lead, and a large one most."""
    from hope4genes._kernels.rows import top_two

    winner, second = top_two(strengths)
    rows = np.flatnonzero(second >= 0)
    leads = strengths[rows, winner[rows]] - strengths[rows, second[rows]]
    return max(1.0, np.sqrt(leads.sum() / max(len(leads), 1)))


def _say(cohort: Cohort, plain: Plain, structure: float, log: Log) -> float:
    """Without a home, the evidence within a sample is weaker, and the cohort takes over sooner."""
    if cohort.baseline is not None:
        calls = plain._replace(across=0 * plain.across).scores(cohort, 1).argmax(axis=1)
        return cohort_weight(calls, structure)
    if structure < _LEAST_STRUCTURE:
        effect = (
            "A cohort that is centred on itself is split among the classes even so, and the calls "
            "may be wrong."
            if plain.within is None
            else "It has no home, so the calls rest on which markers are high within each sample, "
            "which is less accurate, and the p-values say little."
        )
        log.say("one_class", effect=effect)
    return 1.0 if plain.within is None else ramp(structure, *_SEVERAL_CLASSES)
