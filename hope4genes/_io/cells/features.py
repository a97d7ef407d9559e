"""Tell genes from the antibodies, CRISPR guides and peaks that share a 10x matrix with them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log

# Cell Ranger's label, and the short one of processed multimodal files.
_GENES = ("gene expression", "gex")
# NanoString's labels of a gene, and of the probes that only test the assay.
_PROBES, _CONTROLS = r"endogenous\d?", ("positive", "negative")
# BD Rhapsody ends the name of each antibody so.
_ANTIBODY = "|pAbO"


def genes_by_any(columns: Mapping[str, Any], log: Log) -> np.ndarray | None:
    """`gene_features` by whichever side column holds the types, whatever its heading."""
    for cells in columns.values():
        some = set(as_names(cells[:: max(1, len(cells) // 100)]))
        words = {kind.lower().replace("_", " ") for kind in some}
        if any(re.fullmatch(_PROBES, word) for word in words):
            kinds = as_names(cells)
            return gene_features([k if k.lower() in _CONTROLS else _GENES[0] for k in kinds], log)
        if not words.isdisjoint(_GENES):
            return gene_features(cells, log)
    return None


def without_antibodies(table: Expression, log: Log) -> Expression:
    """The table without BD Rhapsody's antibodies, along either axis, unless it holds only those."""
    titles = as_names(table.samples) if table.samples.dtype.kind == "O" else []
    for names, along_rows in ((titles, False), (table.genes, True)):
        if _ANTIBODY not in "".join(names):
            continue
        is_gene = np.array([not name.endswith(_ANTIBODY) for name in names])
        if is_gene.any() and not is_gene.all():
            log.say("other_features", kinds=f"{np.count_nonzero(~is_gene):,} AbSeq antibodies")
            kept = np.flatnonzero(is_gene)
            return table._with_rows(is_gene) if along_rows else table._with_columns(kept)
    return table


def gene_features(types: Iterable[Any], log: Log, wanted: str | None = None) -> np.ndarray | None:
    """The positions of the genes, or of another `wanted` type, or None to keep every feature.

    An antibody may bear its gene's name, and its counts would swamp the library size. A matrix
    with no genes at all is kept whole: its user means to classify what it holds.
    """
    kinds = as_names(types)
    if wanted is not None:
        if wanted not in kinds:
            raise Hope4GenesError(
                f"The matrix has no features of type {wanted!r}. For a 10x matrix, layer= names "
                f"one of its feature types: {examples(dict.fromkeys(kinds))}."
            )
        log.say("one_feature_type", kind=wanted)
        return np.flatnonzero([kind == wanted for kind in kinds])
    labels = {kind for kind in set(kinds) if kind.lower().replace("_", " ") in _GENES}
    is_gene = np.array([kind in labels or not kind for kind in kinds], bool)
    if is_gene.all() or not labels:
        return None
    others = Counter(kind for kind, gene in zip(kinds, is_gene, strict=True) if not gene)
    listed = examples(f"{number:,} {kind}" for kind, number in others.items())
    log.say("other_features", kinds=listed)
    return np.flatnonzero(is_gene)
