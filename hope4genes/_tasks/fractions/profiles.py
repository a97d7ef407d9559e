"""Find the amounts in a reference or a table, and set them against the data."""

from itertools import compress
from typing import Any

import numpy as np

from hope4genes._data.centroids import Centroids
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.scale import unlogged
from hope4genes._prepare.genes import RowsByGene
from hope4genes._prepare.profiles import MOST_CLASSES
from hope4genes._prepare.scale import decide_scale
from hope4genes._tasks.fractions.mixer import Amounts
from hope4genes._tasks.load import one_given, stored_model

_ADVICE = (
    "Give a table with each class's expression of each gene, or a reference= that fit_reference "
    "learned from labels= with no signature."
)
_FEW_GENES_PER_CLASS = 5
BASES = {1.0: "natural logarithms"} | {np.log(n): f"logarithms to base {n}" for n in (2, 10)}


def as_amounts(signature: Any, reference: Any, log: Log) -> Amounts:
    """From whichever of the two was given."""
    signature, reference = one_given(signature, reference)
    if reference is None:
        return _of_table(as_signature(signature, log), log)
    model = stored_model(reference)
    state = model.state
    if not isinstance(state, ProfileState) or state.amounts is None or state.noise is None:
        raise Hope4GenesError(f"The reference holds no absolute amounts to mix. {_ADVICE}")
    log.repeat(model.training.warnings, "When the reference was fitted")
    has_profile = ~np.isin(model.classes, model.gathering)
    classes = tuple(compress(model.classes, has_profile))
    return Amounts(classes, state.genes, np.expm1(state.amounts[has_profile]), state.noise)


def _of_table(table: Any, log: Log) -> Amounts:
    if not isinstance(table, Centroids) or not table.are_absolute:
        kind = "distances from a centre" if isinstance(table, Centroids) else "lists of markers"
        raise Hope4GenesError(f"Fractions need absolute amounts, and these are {kind}. {_ADVICE}")
    if not 2 <= len(table) <= MOST_CLASSES:
        raise Hope4GenesError(
            f"The table has {counted(len(table), 'class')}, and fractions take from 2 to "
            f"{MOST_CLASSES}. If this table is the expression, give it first."
        )
    values = np.ascontiguousarray(table.table.to_numpy(float).T)
    scale = decide_scale(values, lambda: values.sum(axis=1), None, Log(quiet=True))
    if scale.transform == "none" and scale.unit:
        unit = 1.0 if table._card.of_cells else scale.unit  # an atlas of cells has natural logs
        log.say("unlogged", what="profiles", base=BASES[unit])
        values = unlogged(values, unit)
    genes = tuple(table.table.index)
    return Amounts(table.classes, genes, np.maximum(values, 0), np.zeros(len(genes)))


def shared(amounts: Amounts, found: RowsByGene, log: Log) -> Amounts:
    """The amounts of the genes that the data has and some class expresses.

    They go in the order in which a sparse block lists them, so that its sums are a dense one's.
    """
    genes, p = amounts.genes, len(amounts.classes)
    kept = [g for g in np.flatnonzero(amounts.values.any(axis=0)).tolist() if genes[g] in found]
    by_rows = {found[genes[g]]: g for g in kept}
    places = [by_rows[rows] for rows in sorted(by_rows, key=lambda rows: (len(rows) > 1, rows))]
    seen = f"The data has {len(places):,} of the profiles' {counted(len(genes), 'gene')}"
    advice = "Check the gene ids, or translate them with gene_map=."
    if len(places) <= p:
        raise Hope4GenesError(f"{seen}: too few to tell {p} classes apart. {advice}")
    values = amounts.values[:, places]
    if silent := [amounts.classes[c] for c in np.flatnonzero(~values.any(axis=1))]:
        raise Hope4GenesError(f"{seen}, and {examples(silent)} expresses none of those. {advice}")
    if len(places) < min(_FEW_GENES_PER_CLASS * p, len(genes)):
        log.say("few_genes", n=len(places), of=len(genes))
    log.say("shared_genes", n=len(places), of=len(genes), used=len(places))
    return Amounts(amounts.classes, tuple(genes[g] for g in places), values, amounts.noise[places])
