"""Estimate how much of each sample is tumour, from the genes that healthy tissue is rich in.

A sample is taken as a mixture of the atlas's tumour, its healthy organ, muscle and fat. The atlas's
tumours hold some healthy tissue themselves, so a share of 1 means as pure as a usual one of those.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hope4genes._data.options import Options
from hope4genes._data.values import evenly_spaced, spans
from hope4genes._model.model import Model
from hope4genes._model.scale import Scale
from hope4genes._pool import available_cores, thread_map
from hope4genes._prepare.atlas import Atlas, AtlasMatch
from hope4genes._prepare.genes import columns_of
from hope4genes._prepare.healthy_part import LEAST_TUMOUR, HealthyPart
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.site import class_of_site

# Data with fewer of the atlas's genes gets no estimate. It is a panel that was chosen for another
# purpose, and its genes would bias the shares.
_FEWEST_GENES = 3000
# So many genes, evenly spaced, put a sample on the atlas's scale.
_GENES_FOR_SCALE = 1000
# Each healthy tissue is measured by this many genes: those furthest above the tumour.
_MARKERS_PER_TISSUE = 100
# The fit starts from this share of each healthy tissue, and has settled after so many rounds.
_FIRST_SHARE = 0.05
_ROUNDS = 25
# A share never falls below this, from where it could not rise again.
_LEAST_SHARE = 1e-4
_SAMPLES_PER_BLOCK = 256
# This stands for a share that has not been estimated. NaN stands for one that cannot be.
_NOT_YET = -1.0


class _Mixture(NamedTuple):
    """What a sample of one kind may be made of."""

    # The atlas's genes x (the tumour, then the healthy tissues), as 1 + per million.
    amounts: np.ndarray
    # The positions of the genes that give the scale, and of those that give the shares.
    scale_genes: np.ndarray
    markers: np.ndarray


def healthy_part(
    match: AtlasMatch,
    kinds: tuple[str, ...],
    samples: np.ndarray,
    scale: Scale,
    options: Options,
) -> HealthyPart | None:
    """Return the healthy tissue in the samples at these positions, as solid tumours of these kinds.

    The other samples get NaN. It is None if the kinds are no solid tumours, or if the data's genes
    or values do not allow an estimate.
    """
    beside = match.atlas.table._card.healthy_beside if kinds else {}
    healthy = tuple(dict.fromkeys(name for kind in kinds for name in beside.get(kind, ())))
    if not healthy or scale.sparse or not scale.is_absolute or len(match.rows) < _FEWEST_GENES:
        return None
    if options.site is not None:
        healthy = tuple(dict.fromkeys((*healthy, class_of_site(match, options.site))))
    mixture = _mixture(match.atlas, kinds, healthy, match.has_gene.tobytes())

    # Samples x (the shares, then the slope). `subtype` asks again for samples that it has seen.
    not_yet = np.full((match.n_in_whole, len(healthy) + 1), _NOT_YET)
    estimates = match.estimates.setdefault((kinds, healthy, scale), not_yet)
    new = samples[estimates[match.in_whole[samples], 0] == _NOT_YET]
    if len(new):
        estimates[match.in_whole[new]] = _estimated(match, mixture, new, scale, options)
    asked = np.full((len(match.in_whole), len(healthy) + 1), np.nan)
    asked[samples] = estimates[match.in_whole[samples]]
    return HealthyPart(asked[:, :-1], asked[:, -1], mixture.amounts, match.gene_of_row)


def _estimated(
    match: AtlasMatch, mixture: _Mixture, samples: np.ndarray, scale: Scale, options: Options
) -> np.ndarray:
    """Return these samples x (their healthy shares, then their slope)."""
    genes = np.concatenate([mixture.scale_genes, mixture.markers])
    names = match.atlas.genes
    rows = [match.rows[names[g]] for g in genes.tolist()]
    loader = Loader(columns_of(dict(enumerate(rows))), rows, scale._replace(ranks=False))

    def of_block(span: slice) -> np.ndarray:
        values = loader.read(match.expression._values, samples[span]).values
        return np.column_stack(_shares_and_slopes(values, mixture))

    blocks = spans(0, len(samples), _SAMPLES_PER_BLOCK)
    return np.vstack(list(thread_map(of_block, blocks, options.threads or available_cores())))


@lru_cache(32)
def _mixture(
    atlas: Atlas, kinds: tuple[str, ...], healthy: tuple[str, ...], has_gene: bytes
) -> _Mixture:
    """Return the mixture for data that has the genes of this mask."""
    logs = np.column_stack([atlas.levels(kinds), *(atlas.levels((name,)) for name in healthy)])
    available = np.flatnonzero(np.frombuffer(has_gene, bool))
    leads = logs[available, 1:] - logs[available, :1]
    highest = np.argsort(-leads, axis=0, kind="stable")[:_MARKERS_PER_TISSUE]
    scale_genes = available[evenly_spaced(len(available), _GENES_FOR_SCALE)]
    return _Mixture(2**logs, scale_genes, available[np.unique(highest)])


def _shares_and_slopes(values: np.ndarray, mixture: _Mixture) -> tuple[np.ndarray, np.ndarray]:
    """Return those fields of `HealthyPart`, from the logs of the scale's genes and the markers."""
    for_scale, markers = np.hsplit(values, [len(mixture.scale_genes)])
    intercepts, slopes = _line(for_scale, np.log2(mixture.amounts[mixture.scale_genes, 0]))
    on_atlas_scale = (markers - intercepts[:, None]) / slopes[:, None]
    shares = fitted_shares(on_atlas_scale, mixture.amounts[mixture.markers])
    return np.where(np.isnan(slopes)[:, None], np.nan, shares), slopes


def above_usual(
    match: AtlasMatch, kinds: tuple[str, ...], genes: tuple[str, ...], scale: Scale
) -> np.ndarray:
    """Return samples x genes: the doublings above each one's usual level in these kinds.

    It is NaN for a gene that the data lacks.
    """
    available = np.flatnonzero(match.has_gene)
    scale_genes = available[evenly_spaced(len(available), _GENES_FOR_SCALE)]
    names = [*(match.atlas.genes[g] for g in scale_genes.tolist()), *genes]
    rows = [match.rows.get(name, ()) for name in names]
    loader = Loader(columns_of(dict(enumerate(rows))), rows, scale._replace(sparse=False))
    values = loader.read(match.expression._values, np.arange(len(match.expression.samples))).values
    for_scale, of_genes = np.hsplit(values, [len(scale_genes)])
    usual = match.atlas.levels(kinds)
    intercepts, slopes = _line(for_scale, usual[scale_genes])
    positions = [match.atlas.positions[gene] for gene in genes]
    return (of_genes - intercepts[:, None]) / slopes[:, None] - usual[positions]


def _line(values: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the line that gives the usual levels each sample's own mean and SD.

    It is NaN for a sample that is flat, or that lacks over half of these genes.
    """
    is_seen = ~np.isnan(values)
    n_seen = is_seen.sum(axis=1)

    def mean_and_sd(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = np.where(is_seen, table, 0).sum(axis=1) / n_seen.clip(1)
        squares = np.where(is_seen, table - mean[:, None], 0) ** 2
        return mean, np.sqrt(squares.sum(axis=1) / n_seen.clip(1))

    mean, sd = mean_and_sd(values)
    usual_mean, usual_sd = mean_and_sd(usual)
    is_usable = (2 * n_seen > len(usual)) & (sd > 1e-9 * np.abs(mean))
    slopes = np.where(is_usable, sd, np.nan) / usual_sd.clip(1e-9)
    return mean - slopes * usual_mean, slopes


def fitted_shares(logs: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Return the healthy shares under which the mixture best fits samples x genes log2 values.

    `amounts` is genes x (the tumour, then the healthy tissues). In each round, a share is
    multiplied by how far the values exceed the mixture in the genes that its tissue gives most to.
    """
    is_seen = ~np.isnan(logs)
    logs = np.where(is_seen, logs, 0)
    tumour, healthy = amounts[:, 0], np.ascontiguousarray(amounts[:, 1:].T)
    shares = np.full((len(logs), len(healthy)), _FIRST_SHARE)
    for _ in range(_ROUNDS):
        tumour_shares = np.maximum(1 - shares.sum(axis=1), LEAST_TUMOUR)
        mixture = np.outer(tumour_shares, tumour) + np.einsum("sh,hg->sg", shares, healthy)
        weights = is_seen / mixture
        excess = np.einsum("sg,hg->sh", weights * (logs - np.log2(mixture)), healthy)
        excess /= np.einsum("sg,hg->sh", weights, healthy).clip(1e-12)
        shares = np.clip(shares * 2 ** excess.clip(-10, 10), _LEAST_SHARE, 1)
    return shares


def shares_by_call(
    match: AtlasMatch, model: Model, calls: np.ndarray, scale: Scale, options: Options
) -> np.ndarray | None:
    """Return the share of tumour in samples that were called as classes of the atlas.

    `calls` are positions among the model's classes. It is None if no sample has a share.
    """
    shares = np.full(len(calls), np.nan)
    for call in np.unique(calls[calls >= 0]):
        samples = np.flatnonzero(calls == call)
        kinds = match.atlas.kinds_below(model.classes[call])
        part = healthy_part(match, kinds, samples, scale, options)
        if part is not None:
            shares[samples] = part.tumour_shares[samples]
    return None if np.isnan(shares).all() else shares
