"""Set a fitted reference against new data."""

from dataclasses import replace
from itertools import compress

import numpy as np

from hope4genes._errors import counted
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._pipeline.apply import Plan
from hope4genes._pipeline.background import match_background
from hope4genes._pipeline.coverage import review_coverage, usable_classes
from hope4genes._pipeline.database import is_a_database, note_set_aside, types_to_keep
from hope4genes._pipeline.find_markers import columns_of, duplicates_rule, find_markers
from hope4genes._pipeline.preprocess import Loader
from hope4genes._pipeline.transform import DESCRIPTIONS, EACH, needs_totals


def align_reference(expression: Expression, model: Model, options: Options, log: Log) -> Plan:
    """The plan to apply `model` to new data. It reads no value: no sample affects another."""
    log.repeat(model.origin.warnings, "When the reference was fitted")
    method = method_named(model.method)
    expression, found = find_markers(
        expression, method.wanted_genes(model), options, log, is_lenient=method.takes == "profiles"
    )
    model = method.aligned(model, found, log)
    absent = {gene: "absent" for gene in model.panel.genes if gene not in found}
    present = np.array([gene in found for gene in model.panel.genes])
    is_database = is_a_database(model.signature, options)
    if is_database:
        usable = types_to_keep(model.panel, present, options.min_markers)
        note_set_aside(list(compress(model.classes, ~usable)), options.min_markers, log)
    else:
        usable = usable_classes(model.panel, present, options, log)
    # In a tree, a class with no marker is just out of the running at its fork.
    if not usable.all() and method.takes != "trees":
        model = model.with_classes(usable)
    found = {gene: found[gene] for gene in model.panel.genes if gene in found}
    panel, dropped = model.panel, {**model.dropped, **absent}
    if model.signature is not None:
        review_coverage(model.signature, dropped, log, is_database=is_database)

    transform = transform_for(model, options)
    if options.transform is None and transform not in ("none", EACH):
        log.note(
            f"The values were {DESCRIPTIONS[transform]}, as the reference's were. Set transform= "
            "to override."
        )
    if needs_totals(transform) and len(expression.genes) < 0.8 * model.typical.get("n_genes", 0):
        log.warn(
            f"The data has {counted(len(expression.genes), 'gene')} and the reference's cohort had "
            f"{model.typical['n_genes']:,.0f}, so their total counts may be on another scale. "
            "Give the counts of all genes."
        )
    rule = duplicates_rule(
        found, options.duplicates or model.preprocessing.duplicates, transform, log
    )
    rows = [found.get(gene, ()) for gene in panel.genes]
    steps = model.preprocessing._replace(transform=transform, duplicates=rule)
    loader, model = Loader(columns_of(found), rows, steps), replace(model, dropped=dropped)
    if model.background is not None:
        others, background = match_background(expression, model.background, options)
        if method.uses_background and len(others) < len(model.background.genes):
            log.note(
                f"The null draws on the {len(others):,} of the reference's "
                f"{len(model.background.genes):,} other genes that the data has."
            )
        loader = replace(loader, columns=np.union1d(loader.columns, others), others=others)
        model = replace(model, background=background)
    return Plan(expression, model, loader)


def transform_for(model: Model, options: Options) -> str:
    """What is done to the values of new data."""
    is_any_scale = method_named(model.method).takes == "profiles"
    return options.transform or (EACH if is_any_scale else model.preprocessing.transform)
