"""Prepare a matrix for a model: match the genes, decide the scale, check the tissue. Each once."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.values import Block
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.scale import Scale
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.batches import read_batches
from hope4genes._prepare.detect import loader_for
from hope4genes._prepare.frozen_scale import expected_by
from hope4genes._prepare.genes import RowsByGene, find_markers
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.samples import SAMPLES_FOR_DETECTION, fit_subset, labels_of
from hope4genes._prepare.scale import refuse_two_scales
from hope4genes._prepare.site import genes_of_site
from hope4genes._prepare.tissue_check import NOT_NEEDED, PUT_OFF, TissueCheck, check_tissue


@dataclass(frozen=True, eq=False)
class Data:
    """A matrix, and all that was decided about it before the model was fitted."""

    # With its genes in rows.
    expression: Expression
    # The rows that hold each of the model's genes, if it is to be used. A gene may have several.
    rows: RowsByGene
    # The model's genes that the matrix has, but that are high where the biopsy was taken.
    in_site: frozenset[str]
    # Reads those rows, and brings them to logs by the scale that they were seen to have.
    loader: Loader
    # The samples that were looked at, by ascending position, and their values as they were read.
    # That is all of them, unless there are very many.
    samples: np.ndarray
    block: Block
    # An order of those samples that does not depend on the matrix's own. Fits add them up in it.
    order: np.ndarray
    # The matrix's genes in the atlas, and what the atlas says of each sample.
    atlas: AtlasMatch
    tissue: TissueCheck
    # Each sample's known class and its batch, if they were given.
    labels: pd.Series | None
    batches: pd.Categorical | None
    # What was said of the scale. A reference has a scale of its own, and repeats only some of it.
    scale_log: Log

    @property
    def scale(self) -> Scale:
        return self.loader.scale


class Settled(NamedTuple):
    """What is known of the samples whatever the model, if several are run on one matrix."""

    atlas: AtlasMatch
    scale: Scale
    tissue: TissueCheck


def prepare(
    expression: Expression,
    model: Model,
    options: Options,
    log: Log,
    labels: Any = None,
    settled: Settled | None = None,
) -> Data:
    """Return the data as this model needs it. `labels` are for a fit that is to learn from them."""
    method = method_named(model.method)

    # The genes. Of a whole genome's names some are always doubtful, which is no cause for warning.
    wanted = method.wanted_genes(model)
    is_genome = model.signature is None
    expression, rows = find_markers(
        expression, wanted, options, log, is_lenient=is_genome, is_named=bool(model.card.name)
    )
    atlas = settled.atlas if settled else AtlasMatch(expression, model.card, options)
    in_site = genes_of_site(rows, atlas, options, log)  # none, unless site= was given
    rows = method.genes_to_use(model, _without(rows, in_site), log)

    # The samples to look at.
    known = None if labels is None else labels_of(expression, labels, log)
    batches = None if options.batch is None else read_batches(expression, options.batch, log)
    samples, order = _samples_to_look_at(expression, model, [known, batches], options, log)

    # The scale: logs, counts, cycles and so on. It shows in the values' range, and in whether they
    # rise or fall with the levels that the atlas or the reference expects of those genes.
    scale_log = Log(quiet=True) if model.is_fitted else log
    expected = None if settled else expected_by(model, rows, atlas, options)
    loader, block = loader_for(
        expression, rows, samples, options, scale_log, expected, settled.scale if settled else None
    )
    is_detected = options.transform is None and not loader.scale.sparse
    if is_detected and batches is None and not model.is_fitted:
        refuse_two_scales(block.values, expression.samples[samples])

    # The tissue, and how much of each sample is tumour.
    tissue = settled.tissue if settled else _tissue_check(model, atlas, loader.scale, options)
    if model.card.allows_for_healthy and method.allows_for_healthy and options.site is None:
        loader = replace(loader, healthy=tissue.healthy)

    return Data(
        expression=expression,
        rows=rows,
        in_site=in_site,
        loader=loader,
        samples=samples,
        block=block,
        order=order,
        atlas=atlas,
        tissue=tissue,
        labels=known,
        batches=batches,
        scale_log=scale_log,
    )


def _without(rows: RowsByGene, genes: frozenset[str]) -> RowsByGene:
    return {gene: where for gene, where in rows.items() if gene not in genes} if genes else rows


def _samples_to_look_at(
    expression: Expression, model: Model, groupings: list[Any], options: Options, log: Log
) -> tuple[np.ndarray, np.ndarray]:
    """Return `Data.samples` and `Data.order`. Each group of each grouping keeps some samples."""
    if model.is_fitted:  # only the scale is to be decided, which takes few samples
        return fit_subset(expression.samples, options.seed, SAMPLES_FOR_DETECTION, [])
    codes = [pd.factorize(grouping)[0] for grouping in groupings if grouping is not None]
    samples, order = fit_subset(expression.samples, options.seed, options.max_fit_samples, codes)
    if len(samples) < len(expression.samples):
        log.say("subset", n=len(samples), of=len(expression.samples))
    return samples, order


def _tissue_check(model: Model, atlas: AtlasMatch, scale: Scale, options: Options) -> TissueCheck:
    """Check the tissue if the model or the user names a home, or if the fit cannot do without."""
    if model.card.home or options.home:
        return check_tissue(atlas, scale, options)
    if model.is_fitted:
        return NOT_NEEDED
    method = method_named(model.method)
    # Markers can show that a large cohort has clear classes, and so needs no baseline.
    can_do_without = len(atlas.expression.samples) >= FEW_SAMPLES and method.takes != "centroids"
    needs_baseline = options.fits_cohort and method.uses_baseline and not can_do_without
    if needs_baseline or options.site or model.card.of_cells:
        return check_tissue(atlas, scale, options)
    return PUT_OFF
