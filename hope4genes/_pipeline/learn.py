"""Learn a reference from a cohort."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._methods import METHODS, Cohort
from hope4genes._model.expression import Expression
from hope4genes._model.markers import Markers
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.reference import Background, Model, Reference
from hope4genes._model.signature import Signature
from hope4genes._pipeline.batches import batch_shifts
from hope4genes._pipeline.drift import typical_figures
from hope4genes._pipeline.loader import Loader
from hope4genes._pipeline.survey import Survey, survey, variation
from hope4genes._version import __version__

# `ntp` needs only a mean and an SD of each other gene, and all genes of more samples fill memory.
_BACKGROUND_SAMPLES = 2000


class Plan(NamedTuple):
    """All that is needed to apply a reference to a matrix."""

    expression: Expression
    reference: Reference
    loader: Loader
    # Every sample's markers, if the fit has loaded them already.
    markers: Markers | None = None


def learn(source: Any, signature: Signature, labels: Any, options: Options, log: Log) -> Plan:
    """Fit `options.method` on the cohort in `source`."""
    found = survey(source, signature, labels, options, log)
    method, center = options.method or "graded", options.center or "cohort"
    panel, loader, n_genes = found.panel, found.loader, len(found.panel.genes)
    cohort = found.markers.take(found.used)
    centre, scale = np.zeros(n_genes), np.ones(n_genes)
    learned: dict[str, np.ndarray] = {}
    if center == "cohort":
        from hope4genes._kernels.rows import gene_moments

        _, mean, sd = gene_moments(cohort.rows, n_genes)
        known = None
        if found.labels is not None:
            known = _label_codes(found.labels.iloc[found.samples[found.used]], panel, log)
        centre, scale, learned = METHODS[method].fit(Cohort(cohort, panel, mean, sd, known), log)
    model = Model(
        panel, center, loader.duplicates, loader.sparse, centre, scale, learned, found.dropped
    )
    if center == "cohort":
        model.typical.update(typical_figures(model, cohort), n_genes=found.expression.shape[0])
    is_whole = len(found.samples) == len(found.expression.samples)
    if method == "ntp" and center != "sample":
        loader, background = _with_background(found, center == "cohort")
        model, is_whole = replace(model, background=background), False
    provenance: dict[str, object] = {
        "version": __version__,
        "seed": options.seed,
        "labelled": labels is not None,
        "use_weights": bool(options.use_weights),
    }
    reference = Reference(
        signature, method, loader.transform, len(cohort), provenance, _model=model
    )
    return Plan(found.expression, reference, loader, found.markers if is_whole else None)


def _label_codes(labels: pd.Series, panel: Panel, log: Log) -> np.ndarray:
    """Each sample's class by position, or -1."""
    codes = pd.Index(panel.classes).get_indexer(labels)
    if len(set(codes) - {-1}) < 2:
        raise Hope4GenesError(
            f"The labels ({examples(labels.dropna().unique())}) name fewer than two of the "
            f"signature's classes ({examples(panel.classes)}). Use the same names in both, or "
            "leave labels= out."
        )
    if unknown := sorted(set(labels[codes < 0].dropna())):
        log.warn(
            f"Labels that are not classes of the signature: {examples(unknown)}. Their samples "
            "count as unlabelled."
        )
    if (codes < 0).any():
        log.note(
            f"Classes were learned from the {np.count_nonzero(codes >= 0):,} labelled samples."
        )
    return codes


def _with_background(found: Survey, centred: bool) -> tuple[Loader, Background]:
    """A loader that also yields the genes outside the signature, and their centres and scales."""
    genes, loader = found.expression.genes, found.loader
    # A name that stands twice could not be found again in other data.
    eligible = ~pd.Index(genes).duplicated(keep=False)
    eligible[loader.columns] = False
    others = np.flatnonzero(eligible)
    loader = replace(loader, columns=np.arange(len(genes)), others=others, shifts=None)
    centre, scale = np.zeros(len(others)), np.ones(len(others))
    if centred:
        used = found.samples[found.used]
        if found.batches is None:
            used = used[:_BACKGROUND_SAMPLES]
        ascending = np.sort(used)
        markers = loader.read(found.expression._values, ascending)
        markers = markers.take(np.searchsorted(ascending, used))
        values, shifts = markers.others, None
        if found.batches is not None and found.loader.shifts is not None:
            shifts = batch_shifts(found.batches, used, markers, Log(quiet=True))
            assert shifts.others is not None
            values = np.asarray(values - shifts.others[shifts.batch[used]])
        _, centre, scale, varies = variation(values)
        others, centre, scale = others[varies], centre[varies], scale[varies]
        if shifts is not None and shifts.others is not None:
            shifts = shifts._replace(others=shifts.others[:, varies])
        loader = replace(loader, others=others, shifts=shifts)
    return loader, Background(tuple(genes[g] for g in others.tolist()), centre, scale)
