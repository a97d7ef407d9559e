"""Set a fitted model against the genes and the values of new data."""

from dataclasses import replace

import numpy as np

from hope4genes._data.block import MarkerBlock, follow_levels, stored_values
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._decide.drift import ADVICE, drift_of
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.scale import DESCRIPTIONS, EACH, Scale
from hope4genes._prepare.coverage import review_coverage, types_to_keep, usable_classes
from hope4genes._prepare.data import Data
from hope4genes._prepare.frozen_scale import frozen_scale, goes_by_shape
from hope4genes._prepare.genes import duplicates_rule
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.samples import fit_subset

# With under this share of the reference's genes, a sample's total is on another scale.
_LEAST_SHARE_OF_GENES = 0.8


def covered(model: Model, data: Data, options: Options, log: Log) -> Model:
    """Return the model without the classes that data with these genes cannot show."""
    genes = model.panel.genes
    present = np.array([gene in data.rows for gene in genes])
    is_database = model.is_database
    if options.database is not None:
        is_database = options.database or model.is_tree
    if is_database:
        usable = types_to_keep(model.panel, present, options.min_markers, log)
    else:
        usable = usable_classes(model.panel, present, options, log)
    # In a tree, a class with no marker is just out of the running among its siblings.
    if not usable.all() and not model.is_tree:
        model = model.with_classes(usable)
    lacking = [gene for gene in genes if gene not in data.rows]
    reasons = {gene: "in_site" if gene in data.in_site else "absent" for gene in lacking}
    model = replace(model, dropped=model.dropped | reasons)
    if model.signature is not None:
        review_coverage(model.signature, model.dropped, log, is_database=is_database)
    return model


def reference_loader(model: Model, data: Data, options: Options, log: Log) -> Loader:
    """Return the loader with the model's own scale. The data's is only compared with that."""
    scale = frozen_scale(model, data.scale, options)
    duplicates_rule(data.rows, scale.duplicates, log)
    _say_what_is_done(model, data, scale, options, log)
    rows = [data.rows.get(gene, ()) for gene in model.panel.genes]
    loader = Loader(data.loader.columns, rows, scale, floors=model.norms.floors)
    loader = replace(loader, healthy=data.loader.healthy)
    will_adapt = options.adapt and len(data.samples) >= FEWEST_SAMPLES
    has_levels = model.state is not None and not method_named(model.method).ranks_all_genes
    if will_adapt and model.card.is_atlas and not data.scale.is_absolute:
        raise _needs_levels(model, data)
    if has_levels and not will_adapt:
        _compare_with_own_cohort(model, data, loader, log)
    return loader


def _say_what_is_done(model: Model, data: Data, scale: Scale, options: Options, log: Log) -> None:
    """Repeat those decisions about the data's scale that hold against a reference too."""
    said = data.scale_log.said.values()
    log.repeat(message for message in said if message.code == "missing_code")
    if goes_by_shape(model, data.scale, options):
        log.repeat(message for message in said if message.code == "transform")
    elif options.transform is None and scale.transform not in ("none", EACH):
        log.say("transform_frozen", change=DESCRIPTIONS[scale.transform])
    if scale.needs_totals and data.scale.n_genes < _LEAST_SHARE_OF_GENES * model.scale.n_genes:
        log.say("fewer_genes", n=data.scale.n_genes, of=model.scale.n_genes)


def _compare_with_own_cohort(model: Model, data: Data, loader: Loader, log: Log) -> None:
    """Warn if the values are unlike those that the model was fitted on. Stop at log ratios."""
    block = data.block
    if loader.scale.needs_totals and block.totals is None:
        block = data.expression._values.read(data.samples, loader.columns, totals=True)
    markers = loader.load(block, data.samples)
    markers = markers.take(markers.informative)
    if not len(markers):
        return
    seen, frozen = data.scale, model.scale
    if frozen.is_absolute and not seen.is_absolute and not follow_levels(markers, model.centre):
        raise _needs_levels(model, data)
    difference = _other_units(model, data, loader.scale) or drift_of(model, markers)
    if difference:
        change = DESCRIPTIONS[loader.scale.transform]
        log.say("other_scale", seen=difference, change=change, advice=ADVICE)
    elif seen.is_absolute and not frozen.is_absolute and model.norms.drift is None:
        log.say("ratio_reference")


def _needs_levels(model: Model, data: Data) -> Hope4GenesError:
    """Return the error for values that say how samples differ, and not what each one holds."""
    text = (
        "The values lie about 0, like z-scores, scaled values or two-colour log ratios, and the "
        "model holds absolute levels. "
    )
    if len(data.samples) < FEWEST_SAMPLES:
        text += "One such sample cannot be set against it. "
    text += "Give the counts, TPM or logs from before they were centred."
    if model.card.of_cells:
        text += " For an AnnData, name that matrix with layer= or use_raw=True."
    elif not model.card.is_atlas:  # centring takes out the very tissue that an atlas is to find
        text += " Or give a cohort that holds most of the model's classes, with adapt=True."
    return Hope4GenesError(text)


def _other_units(model: Model, data: Data, scale: Scale) -> str:
    """Return what the values look like, if that is another unit than the model's. Else ""."""
    seen, frozen = data.scale, model.scale
    # Dividing by the totals gives logs the size of counts, so only the values as read show them.
    if scale.needs_totals and seen.transform == "none":
        values = stored_values(data.block.values)
        if (values > np.floor(values)).any():
            return "look like logs"
    # Counts favour long genes, and TPM does not. Profiles allow for that, but a centre does not.
    are_unlogged = all(one.reason and one.transform != "none" for one in (seen, frozen))
    if model.signature is not None and are_unlogged and seen.are_counts != frozen.are_counts:
        return f"look like {'raw counts' if seen.are_counts else seen.reason}"
    return ""


def cohort_to_adapt(
    expression: Expression, loader: Loader, options: Options, log: Log
) -> MarkerBlock:
    """Return the samples that have evidence, in an order that does not depend on the matrix's."""
    subset, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, [])
    markers = replace(loader, others=None).read(expression._values, subset)
    cohort = markers.take(order[markers.informative[order]])
    if len(cohort) < FEW_SAMPLES:
        log.say("few_to_adapt", n=len(cohort))
    log.say("adapted")
    return cohort
