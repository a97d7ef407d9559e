"""Set a fitted model against the genes and the values of new data."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock, follow_levels, stored_values
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._decide.drift import ADVICE, drift_of
from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue.profiles import atlas_levels
from hope4genes._log import Log
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.scale import DESCRIPTIONS, EACH, Scale
from hope4genes._prepare.coverage import review_coverage, types_to_keep, usable_classes
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import RowsByGene, duplicates_rule
from hope4genes._prepare.loader import Loader, loader_for
from hope4genes._prepare.samples import detection_subset, fit_subset


def covered(model: Model, found: RowsByGene, options: Options, log: Log) -> Model:
    """The model without the classes that data with these genes cannot show."""
    absent = {gene: "absent" for gene in model.panel.genes if gene not in found}
    present = np.array([gene in found for gene in model.panel.genes])
    is_tree = model.parents.max() >= 0
    is_database = model.is_database if options.database is None else options.database or is_tree
    if is_database:
        usable = types_to_keep(model.panel, present, options.min_markers, log)
    else:
        usable = usable_classes(model.panel, present, options, log)
    # In a tree, a class with no marker is just out of the running at its fork.
    if not usable.all() and not is_tree:
        model = model.with_classes(usable)
    model = replace(model, dropped=model.dropped | absent)
    if model.signature is not None:
        review_coverage(model.signature, model.dropped, log, is_database=is_database)
    return model


def frozen_loader(
    expression: Expression, model: Model, found: RowsByGene, options: Options, log: Log
) -> Loader:
    """The loader with the model's own scale. The data's is only compared with that."""
    found = {gene: found[gene] for gene in model.panel.genes if gene in found}
    some, seen = detection_subset(expression.samples, options.seed), Log(quiet=True)
    # What was learned from values as they were, cycles perhaps, must meet them as they are.
    is_detected = model.scale.reason != "" or model.scale.transform != "none"
    is_open = is_detected and (model.signature is None or options.adapt)
    expected = Expected(partial(_levels_in, model), asks=is_open)
    loader, block = loader_for(
        expression, found, some, options, seen, by_shape=is_detected, expected=expected
    )
    log.repeat(message for message in seen.doubts() if message.code == "missing_code")
    own, frozen = loader.scale, model.scale
    # Neither `EACH` nor the reference's own transform would bring these to logs.
    by_shape = is_open and (own.transform == "ratio" or (own.gain > 1 and model.signature is None))
    by_shape |= own.transform == "ct"
    transform = own.transform if by_shape else EACH if model.signature is None else frozen.transform
    rule = options.duplicates or ("sum" if own.duplicates == "sum" else frozen.duplicates)
    scale = frozen._replace(
        transform=options.transform or transform,
        gain=own.gain if by_shape or options.transform else frozen.gain,
        floor=frozen.floor if frozen.transform == "ct" else own.floor,
        is_delta_ct=own.is_delta_ct if own.transform == "ct" else frozen.is_delta_ct,
        sums_logs=own.sums_logs,
        unit=own.unit if own.sums_logs else frozen.unit,
        missing=frozen.missing if own.missing is None else own.missing,
        duplicates=duplicates_rule(found, rule, log),
    )
    change = DESCRIPTIONS[scale.transform]
    if by_shape:
        log.repeat(message for message in seen.said.values() if message.code == "transform")
    elif options.transform is None and scale.transform not in ("none", EACH):
        log.say("transform_frozen", change=change)
    if scale.needs_totals and own.n_genes < 0.8 * frozen.n_genes:
        log.say("fewer_genes", n=own.n_genes, of=frozen.n_genes)
    rows = [found.get(gene, ()) for gene in model.panel.genes]
    loader = Loader(loader.columns, rows, scale, floors=model.norms.floors)
    if (options.adapt and len(some) >= FEWEST_SAMPLES) or model.state is None:
        return loader
    if scale.needs_totals and block.totals is None:
        block = expression._values.read(some, loader.columns, totals=True)
    markers = loader.load(block, some)
    if not len(markers := markers.take(markers.informative)):
        return loader
    if frozen.is_absolute and not own.is_absolute and not follow_levels(markers, model.centre):
        raise Hope4GenesError(
            "The values lie about 0, like two-colour log ratios or z-scores, and the reference "
            "holds absolute levels. One such sample cannot be set against it. Give absolute "
            "values, or a cohort of several classes with adapt=True."
        )
    listed = stored_values(block.values)
    # Dividing by the totals gives logs the size of counts, so only the values as read show them.
    if scale.needs_totals and own.transform == "none" and (listed > np.floor(listed)).any():
        log.say("other_scale", seen="look like logs", change=change, advice=ADVICE)
    elif model.signature is not None and _are_other_amounts(own, frozen):
        seen_now = f"look like {'raw counts' if own.are_counts else own.reason}"
        log.say("other_scale", seen=seen_now, change=change, advice=ADVICE)
    elif drift := drift_of(model, markers):
        log.say("other_scale", seen=drift, change=change, advice=ADVICE)
    elif own.is_absolute and not frozen.is_absolute and model.norms.drift is None:
        log.say("ratio_reference")
    return loader


def _levels_in(model: Model) -> pd.Series:
    """Return each gene's usual level in a reference. New values must run the way that its do."""
    if not model.scale.is_absolute:
        return atlas_levels()
    return pd.Series(model.centre, list(model.panel.genes))


def _are_other_amounts(new: Scale, frozen: Scale) -> bool:
    """Return whether only one of two kinds of unlogged value is counts, which favour long genes."""
    were_told = all(scale.reason and scale.transform != "none" for scale in (new, frozen))
    return were_told and new.are_counts != frozen.are_counts


def cohort_to_adapt(
    expression: Expression, loader: Loader, options: Options, log: Log
) -> MarkerBlock:
    """The samples that have evidence, in an order that does not depend on the matrix's."""
    subset, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, [])
    markers = replace(loader, others=None).read(expression._values, subset)
    cohort = markers.take(order[markers.informative[order]])
    if len(cohort) < FEW_SAMPLES:
        log.say("few_to_adapt", n=len(cohort))
    log.say("adapted")
    return cohort
