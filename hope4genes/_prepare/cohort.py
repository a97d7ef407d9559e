"""Read and check a cohort's markers, before any method sees them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock, variation
from hope4genes._data.centroids import Centroids
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._decide.outliers import screen, usual_in_batches
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._io.catalogue.profiles import atlas_levels
from hope4genes._log import Log
from hope4genes._methods._base import Method
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES, Cohort
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._model.scale import Scale
from hope4genes._prepare.batches import batch_shifts, read_batches
from hope4genes._prepare.centre import balancing_groups, label_codes
from hope4genes._prepare.coverage import (
    fewest_for_a_type,
    is_a_database,
    review_coverage,
    review_overlaps,
    types_to_keep,
    usable_classes,
)
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import find_markers
from hope4genes._prepare.home import Home
from hope4genes._prepare.loader import Loader, loader_for
from hope4genes._prepare.samples import fit_subset, labels_of
from hope4genes._prepare.scale import floors_of, refuse_two_scales


class Prepared(NamedTuple):
    """A cohort that is ready for a method, and where in the matrix it came from."""

    expression: Expression
    loader: Loader
    cohort: Cohort
    # The positions of the cohort's samples.
    used: np.ndarray
    # What tells an outlier or a blank sample.
    limits: Norms
    dropped: dict[str, str]
    batches: pd.Categorical | None = None
    # Every sample's markers, in order, if they were all read.
    markers: MarkerBlock | None = None
    home: Home = Home("")


def marker_cohort(
    expression: Expression,
    signature: Signature,
    labels: Any,
    options: Options,
    log: Log,
    method: type[Method],
    find_home: Callable[[Expression, Scale], Home],
) -> Prepared:
    """Take every decision about the input, and load the markers of the samples to fit on."""
    if len(signature) < 2:
        raise Hope4GenesError(
            f"The signature has one class, {signature.classes[0]}, so there is nothing to choose "
            "between. Add the markers of at least one more."
        )
    wanted = sorted({gene for genes in signature._markers.values() for gene in genes})
    expression, found = find_markers(expression, wanted, options, log)
    samples = expression.samples
    known = None if labels is None else labels_of(expression, labels, log)
    batches = None if options.batch is None else read_batches(expression, options.batch, log)
    groups = [pd.factorize(group)[0] for group in (known, batches) if group is not None]
    subset, order = fit_subset(samples, options.seed, options.max_fit_samples, groups)
    if len(subset) < len(samples):
        log.say("subset", n=len(subset), of=len(samples))
    homes = (options.home,) if options.home else signature._credit.home if signature._credit else ()
    expected = Expected(partial(atlas_levels, homes))
    loader, block = loader_for(expression, found, subset, options, log, expected=expected)
    if batches is None and options.transform is None and not loader.scale.sparse:
        refuse_two_scales(block.values, samples[subset])
    home = find_home(expression, loader.scale)
    # Samples of another kind would spoil the centre, unless there are hardly any others.
    is_foreign = (
        np.zeros(len(order), bool) if home.survey is None else home.survey.is_foreign[subset]
    )
    if method.uses_home and known is None and np.count_nonzero(~is_foreign) >= FEW_SAMPLES:
        order = order[~is_foreign[order]]

    first_name: dict[tuple[int, ...], str] = {}
    names = {gene: first_name.setdefault(rows, gene) for gene, rows in found.items()}
    whole = panel = Panel.of(signature, names)
    if not options.use_weights:
        panel = replace(panel, weight=np.ones(len(panel.weight)))
    reasons: dict[str, str] = {}
    keep, is_database = np.ones(len(panel.genes), bool), is_a_database(signature, options)
    # In a tree, a lineage may rest on a few markers.
    least = options.min_markers if signature._parents else fewest_for_a_type(panel, options)
    # Leaving out a gene can leave a sample flat, which can leave another gene constant.
    while True:
        if is_database:
            classes = types_to_keep(panel, keep, least, Log(quiet=True))
        else:
            classes = usable_classes(panel, keep, options, log)
        panel = panel.select(classes, keep & panel.marked_by(classes))
        loader = replace(loader, rows=[found[g] for g in panel.genes], shifts=None, floors=None)
        markers = loader.load(block, subset)
        may_be_scaled = options.fits_cohort and markers.is_dense
        if may_be_scaled and (floors := floors_of(markers.values)) is not None:
            markers = (loader := replace(loader, floors=floors)).load(block, subset)
        used, limits = order[markers.informative[order]], Norms()
        if is_cohort := options.fits_cohort and len(used) >= FEWEST_SAMPLES:
            if batches is not None:
                alike = used[usual_in_batches(markers.take(used), batches.codes[subset[used]])]
                shifts = batch_shifts(batches, subset[alike], markers.take(alike).values, log)
                markers = (loader := replace(loader, shifts=shifts)).load(block, subset)
            limits, is_usual = screen(markers.take(used))
            if not method.keeps_outliers and not is_usual.all():
                log.say("outliers", samples=samples[np.sort(subset[used[~is_usual]])])
                used = used[is_usual]
        observed, mean, sd, keep = variation((fitted := markers.take(used)).values)
        if options.fits_cohort and not is_cohort:
            spread = np.std(mean[observed > 0]) if observed.any() else 1.0
            keep, sd = (observed > 0) | (not len(used)), np.full(len(sd), spread)
        if keep.all() or not options.fits_cohort:
            break
        for g in np.flatnonzero(~keep):
            reasons[panel.genes[g]] = "constant" if observed[g] else "all_missing"

    usual = None
    if method.uses_home and batches is None and len(used):
        usual = home.fitted_to(mean, loader.rows)
    may_stand_in = method.uses_home and not signature._parents
    stands_in = may_stand_in and usual is not None and known is None
    if options.fits_cohort and not (is_cohort or stands_in):
        raise _no_cohort(len(used), len(samples), home, may_stand_in)
    in_use, kept = set(panel.genes), np.isin(whole.classes, panel.classes)
    dropped = {
        gene: reasons.get(names[gene], "class_dropped") if gene in names else "absent"
        for gene in wanted
        if names.get(gene) not in in_use
    }
    review_coverage(signature, dropped, log, is_database=is_database)
    if is_database:
        types_to_keep(whole, np.array([g not in reasons for g in whole.genes]), least, log)
    elif not isinstance(signature, Centroids):
        review_overlaps(panel, log)
    if usual is None or not options.fits_cohort:
        _review_centre(fitted, signature, options, log)
    is_silent = np.array([reasons.get(gene) == "constant" for gene in whole.genes])
    n_silent = whole.totals(is_silent[whole.gene_of] & (whole.direction > 0))[kept]
    used = subset[used]
    codes = None if known is None else label_codes(known.iloc[used], panel, log)
    sides = None
    if options.balance is not None:
        sides = balancing_groups(labels_of(expression, options.balance, log, "balance").iloc[used])
    is_absolute = loader.scale.is_absolute
    cohort = Cohort(
        fitted, panel, mean, sd, codes, n_silent, is_database, sides, is_absolute, usual
    )
    limits, every = replace(limits, floors=loader.floors, home=usual), len(subset) == len(samples)
    return Prepared(
        expression, loader, cohort, used, limits, dropped, batches, markers if every else None, home
    )


def _no_cohort(usable: int, n_samples: int, home: Home, may_stand_in: bool) -> Hope4GenesError:
    rest = " (the markers of the rest are all missing or all equal)" * (usable < n_samples)
    lack = home.lack or "too few of the markers are in the atlas, or labels= or batch= was given"
    lack = lack if may_stand_in else "this method, or a tree, goes by the cohort alone"
    return Hope4GenesError(
        f"A cohort of {counted(usable, 'usable sample')}{rest} cannot be centred on itself: that "
        f"takes at least {FEWEST_SAMPLES}. No home can stand in, since {lack}. Pass a reference= "
        'fitted on a larger cohort, or center="none" if the values are log ratios already, or '
        'center="sample" to rank the markers within each sample, which is less accurate.'
    )


def _review_centre(markers: MarkerBlock, signature: Signature, options: Options, log: Log) -> None:
    if options.fits_cohort and len(markers) < FEW_SAMPLES:
        log.say("few_samples", n=len(markers))
    data, are_levels = markers.rows[0], isinstance(signature, Centroids) and signature.are_absolute
    is_uncentred = options.center_word == "none" and not are_levels
    if is_uncentred and np.count_nonzero(data < 0) < 0.02 * np.count_nonzero(data > 0):
        log.say("not_ratios")
