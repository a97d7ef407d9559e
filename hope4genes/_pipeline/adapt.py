"""Move a reference to the platform of new data."""

from dataclasses import replace

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.options import Options
from hope4genes._pipeline.apply import Plan
from hope4genes._pipeline.batches import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._pipeline.fit_subset import fit_subset
from hope4genes._pipeline.norms import with_norms
from hope4genes._pipeline.outliers import screen


def adapted(plan: Plan, options: Options, log: Log) -> Plan:
    """The plan, with its model moved to the cohort's platform."""
    expression, model, loader, _ = plan
    values, alone = expression._values, replace(loader, others=None)
    method = method_named(model.method)(model, loader.present, options)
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
    if method.takes == "profiles":  # each sample is standardised, so none can spoil the rest
        model = method.adapted(cohort, log)
    else:
        screened = screen(cohort)
        cohort = cohort.take(screened.keep)
        if (moved := method.adapted(cohort, log)) is not model:
            model = replace(moved, background=None)
            model = with_norms(model, cohort, screened.norms) if model.norms else model
    log.note("The reference was adapted to this cohort, so each call depends on the other samples.")
    return Plan(expression, model, alone if model.background is None else loader)
