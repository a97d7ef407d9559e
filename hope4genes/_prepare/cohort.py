"""Load and check the marker values of the samples that a signature is fitted on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.centroids import Centroids
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES, Cohort
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._prepare.centre import balancing_groups, label_codes
from hope4genes._prepare.coverage import is_a_database, review_coverage, review_overlaps
from hope4genes._prepare.data import Data
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.samples import labels_of
from hope4genes._prepare.usable import Usable, usable_part

# A baseline needs at least this many of the markers to be in the atlas, and half of them.
_FEWEST_MARKERS_FOR_BASELINE = 10
# Among log ratios, at least this many values are negative for each that is positive.
_LEAST_NEGATIVE_SHARE = 0.02


class Prepared(NamedTuple):
    """A cohort that is ready for a method, and where in the matrix it came from."""

    expression: Expression
    loader: Loader
    cohort: Cohort
    # The positions of the cohort's samples.
    used: np.ndarray
    # The norms that are known before the fit: the baseline, and what tells an outlier.
    norms: Norms
    # The signature's genes that are not used, each with the reason.
    dropped: dict[str, str]
    batches: pd.Categorical | None = None
    # Every sample's markers, in order, if they were all read.
    markers: MarkerBlock | None = None


def marker_cohort(model: Model, data: Data, options: Options, log: Log) -> Prepared:
    """Return the samples and the markers that a model of markers or centroids can be fitted on."""
    signature = model.signature
    assert signature is not None
    method = method_named(model.method)
    is_database = is_a_database(signature, options)

    # Two of the signature's names may be one gene in the data, and then go by the first.
    first_names: dict[tuple[int, ...], str] = {}
    names = {gene: first_names.setdefault(rows, gene) for gene, rows in data.rows.items()}
    matched = Panel.of(signature, names)
    usable = usable_part(matched, model, data, options, log)

    baseline = None
    if method.uses_baseline and data.batches is None and len(usable.used):
        baseline = _baseline(data.tissue.levels, usable)
    _refuse_too_few_samples(model, data, usable, baseline, options)

    dropped = _dropped_genes(signature, names, data, usable)
    review_coverage(signature, dropped, log, is_database=is_database)
    if not is_database and not isinstance(signature, Centroids):
        review_overlaps(usable.panel, log)
    fitted_on = usable.markers.take(usable.used)
    if (baseline is None or not options.fits_cohort) and not method.compares_within:
        _review_centre(fitted_on, signature, options, log)

    used = data.samples[usable.used]
    labels = None
    if data.labels is not None:
        labels = label_codes(data.labels.iloc[used], usable.panel, log)
    cohort = Cohort(
        markers=fitted_on,
        panel=usable.panel,
        mean=usable.mean,
        sd=usable.sd,
        labels=labels,
        n_silent=_silent_markers(matched, usable),
        is_database=is_database,
        groups=_groups_to_balance(data.expression, used, options, log),
        is_absolute=data.scale.is_absolute,
        baseline=baseline,
    )
    norms = replace(usable.outlier_limits, floors=usable.loader.floors, baseline=baseline)
    has_every_sample = len(data.samples) == len(data.expression.samples)
    markers = usable.markers if has_every_sample else None
    return Prepared(
        data.expression, usable.loader, cohort, used, norms, dropped, data.batches, markers
    )


def _baseline(levels_by_row: Mapping[int, float], usable: Usable) -> np.ndarray | None:
    """Return each marker's usual level in the home, brought to the scale of the data.

    That is the least-squares line of the markers' means in the data on their levels in the atlas.
    """
    levels = np.array([levels_by_row.get(rows[0], np.nan) for rows in usable.loader.rows])
    is_known = ~np.isnan(levels)
    if is_known.sum() < max(_FEWEST_MARKERS_FOR_BASELINE, len(levels) / 2):
        return None
    levels = np.where(is_known, levels - levels[is_known].mean(), 0)
    slope = max(levels @ usable.mean, 0) / max(levels @ levels, 1e-9)
    return usable.mean.mean() + slope * levels


def _refuse_too_few_samples(
    model: Model, data: Data, usable: Usable, baseline: np.ndarray | None, options: Options
) -> None:
    """Stop if there is neither a cohort nor a baseline to set the values against."""
    n_usable = len(usable.used)
    takes_baseline = method_named(model.method).uses_baseline and not model.card.parents
    has_baseline = takes_baseline and baseline is not None and data.labels is None
    if not options.fits_cohort or n_usable >= FEWEST_SAMPLES or has_baseline:
        return
    if not takes_baseline:
        reason = "this method, or a tree, goes by the cohort alone"
    elif data.tissue.why_no_home:
        reason = data.tissue.why_no_home
    else:
        reason = "too few of the markers are in the atlas, or labels= or batch= was given"
    has_others = n_usable < len(data.expression.samples)
    rest = " (the markers of the rest are all missing or all equal)" if has_others else ""
    raise Hope4GenesError(
        f"A cohort of {counted(n_usable, 'usable sample')}{rest} cannot be centred on itself: that "
        f"takes at least {FEWEST_SAMPLES}. No home can stand in, since {reason}. Pass a reference= "
        'fitted on a larger cohort, or center="none" if the values are log ratios already, or '
        'center="sample" to rank the markers within each sample, which is less accurate.'
    )


def _dropped_genes(
    signature: Signature, names: Mapping[str, str], data: Data, usable: Usable
) -> dict[str, str]:
    """Return why each of the signature's unused genes is not used. `names` are the matched ones."""
    in_use = set(usable.panel.genes)
    dropped = {}
    for gene in signature._genes:
        if gene not in names:
            dropped[gene] = "in_site" if gene in data.in_site else "absent"
        elif names[gene] not in in_use:
            dropped[gene] = usable.unusable.get(names[gene], "class_dropped")
    return dropped


def _silent_markers(matched: Panel, usable: Usable) -> np.ndarray:
    """Return, for each class in use, how many of its up markers are off in every sample."""
    is_constant = np.array([usable.unusable.get(gene) == "constant" for gene in matched.genes])
    counts = matched.totals(is_constant[matched.gene_of] & (matched.direction > 0))
    return counts[np.isin(matched.classes, usable.panel.classes)]


def _groups_to_balance(
    expression: Expression, used: np.ndarray, options: Options, log: Log
) -> np.ndarray | None:
    if options.balance is None:
        return None
    return balancing_groups(labels_of(expression, options.balance, log, "balance").iloc[used])


def _review_centre(markers: MarkerBlock, signature: Signature, options: Options, log: Log) -> None:
    """Warn of a centre that rests on few samples, and of `center="none"` on what are no ratios."""
    if options.fits_cohort and len(markers) < FEW_SAMPLES:
        log.say("few_samples", n=len(markers))
    are_levels = isinstance(signature, Centroids) and signature.are_absolute
    if options.center_word == "none" and not are_levels:
        values = markers.rows[0]
        if np.count_nonzero(values < 0) < _LEAST_NEGATIVE_SHARE * np.count_nonzero(values > 0):
            log.say("not_ratios")
