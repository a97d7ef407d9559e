"""Move a reference to the platform of new data, or refuse data that would need that."""

from dataclasses import replace

import numpy as np

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._methods._base import Method
from hope4genes._model.block import MarkerBlock, are_absolute, are_ratios
from hope4genes._model.options import Options
from hope4genes._pipeline.apply import Plan
from hope4genes._pipeline.batches import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._pipeline.fit_subset import fit_subset

_SAMPLES_TO_JUDGE = 50


def adapted(plan: Plan, options: Options, log: Log) -> Plan:
    """The plan, with its model moved to the cohort's platform if `options.adapt`."""
    expression, model, loader, _ = plan
    values, alone = expression._values, replace(loader, others=None)
    method = method_named(model.method)(model, loader.present, options)
    if not options.adapt:
        first = np.arange(min(_SAMPLES_TO_JUDGE, len(expression.samples)))
        _review_kind(method, alone.read(values, first), log)
        return plan
    subset, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, [])
    markers = alone.read(values, subset)
    cohort = markers.take(order[markers.informative[order]])
    if len(cohort) < FEWEST_SAMPLES:
        raise Hope4GenesError(
            f"adapt= learns from a cohort, and {counted(len(cohort), 'usable sample')} cannot show "
            f"a platform's shift. Give at least {FEWEST_SAMPLES}, of several classes."
        )
    if len(cohort) < FEW_SAMPLES:
        log.warn(f"Only {len(cohort)} samples: what adapt= learns from so few is unsteady.")
    model = method.adapted(cohort, log)
    log.note("The reference was adapted to this cohort, so each call depends on the other samples.")
    return Plan(expression, model, alone if model.background is None else loader)


def _review_kind(method: Method, markers: MarkerBlock, log: Log) -> None:
    levels = method.levels()
    if levels is None and method.takes == "profiles" and are_absolute(markers.rows[0]):
        log.warn(
            "The reference was learned from log ratios, and these values are absolute levels, so "
            "the calls may be wrong. For a cohort of several classes, pass adapt=True."
        )
    if levels is not None and are_ratios(markers, levels):
        raise Hope4GenesError(
            "The values lie about 0, like two-colour log ratios or z-scores, and the reference "
            "holds absolute levels. One such sample cannot be set against it. Give absolute "
            "values, or a cohort of several classes with adapt=True."
        )
