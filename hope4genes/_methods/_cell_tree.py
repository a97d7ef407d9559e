"""What `likeness` adds for a tree of cell types. docs/method-profiles.md has the equations.

A cosine finds a cell's lineage. Its subtypes differ in few genes, which are often faint, so they
are told apart by the likelihood of the cell's counts.
"""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.tree import lineages

# Each type has up to this many markers of its own, the best first.
N_MARKERS = 50
# With fewer of those in the data, it cannot be told from its relatives.
FEWEST_MARKERS = 2
# In choosing markers, this much of a type's mean level is added to each, so that none is faint.
_MARKER_FLOOR = 0.5
# A marker's merit falls by this power as another type has more of it. That of a lineage's marker
# falls too as another lineage has nearly as much.
_SPECIFICITY = 2
# A gene with under this share of the best marker's merit is no marker.
_LEAST_MERIT = 0.05
# The merits of markers are rounded, so that their order does not depend on their last bits.
_DIGITS = 6

# In the likelihood it is this much, since any cell holds a little RNA of any gene.
_STRAY_LEVEL = 0.07
# With very many genes, this turns the likelihood of standardised values into log odds.
_SHARPNESS = 7.0
# A cell that is less like its best type than this may be of none of them, so its counts weigh less.
_GOOD_LIKENESS = 0.35
# Fewer genes give each a greater weight. This many are added to their number to bound it.
_GENES_ADDED = 200
# This keeps a quotient finite for a flat profile.
_TINY = 1e-12


def markers_of_types(profiles: np.ndarray, parents: np.ndarray, gathers: np.ndarray) -> np.ndarray:
    """Return classes x ranks: the positions of the genes by which an analyst would know each type.

    Those are high in it, lower in its relatives, and not much higher in any other type.
    """
    # Roots are averaged, so that a parent's marker must be on in most of its types.
    roots = np.sqrt(_levels(profiles[~gathers]) + _MARKER_FLOOR)
    # Classes x the rows of `roots`: whether the row is that class or lies below it.
    is_below = (lineages(parents)[:-1][~gathers] == np.arange(len(parents))[:, None, None]).any(2)
    is_sibling = is_below[parents] & ~is_below & (parents >= 0)[:, None]
    # A lineage is set against all other types, and so is an only child.
    is_relative = np.where(is_sibling.any(axis=1, keepdims=True), is_sibling, ~is_below)
    own, relatives = (
        mask / mask.sum(axis=1, keepdims=True).clip(1) @ roots for mask in (is_below, is_relative)
    )
    tops = lineages(parents)[:-1, 0]
    elsewhere = _peaks_in_other_lineages(roots, tops[~gathers], tops)
    merit = (own - relatives) * (own / roots.max(axis=0)) ** _SPECIFICITY
    merit[parents < 0] *= (own / (own + elsewhere))[parents < 0] ** _SPECIFICITY
    return np.array([_highest(row) for row in merit.round(_DIGITS)])


def _peaks_in_other_lineages(rows: np.ndarray, tops: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return, for each `wanted` top class, each gene's peak in the rows that have another top."""
    names = np.unique(tops)
    peaks = np.array([rows[tops == top].max(axis=0) for top in names])
    leader, first = peaks.argmax(axis=0), peaks.max(axis=0)
    peaks[leader, np.arange(len(leader))] = 0
    return np.where(names[leader] == wanted[:, None], peaks.max(axis=0), first)


def _highest(merits: np.ndarray) -> np.ndarray:
    """Return the positions of the highest merits in order, with -1 for those that are slight."""
    n_kept = min(N_MARKERS, len(merits))
    high = np.flatnonzero(merits >= np.partition(merits, -n_kept)[-n_kept])
    high = high[np.argsort(-merits[high], kind="stable")[:n_kept]]
    return np.where(merits[high] > _LEAST_MERIT * merits.max(), high, -1)


def _levels(profiles: np.ndarray) -> np.ndarray:
    """Return standardised profiles as levels again: 0 for a gene that is off, and 1 on average."""
    levels = profiles - profiles.min(axis=1, keepdims=True)
    return levels / (levels.mean(axis=1, keepdims=True) + _TINY)


def are_told_apart(markers: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return whether the data has markers of each type, or of a type below it.

    `markers` is as from `markers_of_types`, with -1 for a gene that the data lacks.
    """
    is_told = (markers >= 0).sum(axis=1) >= min(FEWEST_MARKERS, markers.shape[1])
    ancestors = lineages(parents)[:-1][is_told]
    return np.isin(np.arange(len(parents)), ancestors)


class Subtypes:
    """Shares the probability of a cell's best lineage among that lineage's types."""

    def __init__(self, profiles: np.ndarray, lineage_of: np.ndarray, is_rival: np.ndarray) -> None:
        """Take the standardised profiles, each one's top class, and whether it can be the call."""
        levels = _levels(profiles) + _STRAY_LEVEL
        gain = _SHARPNESS / np.sqrt(levels.shape[1] + _GENES_ADDED)
        # Rows x genes: what a standardised cell is multiplied by. It is 0 for a lone type.
        self.weights = np.zeros(levels.shape)
        # For each row, where the rivals of its lineage start and stop in `_rivals`.
        self._spans = np.zeros((len(levels), 2), np.int64)
        rivals: list[int] = []
        for top in np.unique(lineage_of[lineage_of >= 0]).tolist():
            members = np.flatnonzero(lineage_of == top)
            own = members[is_rival[members]]
            self.weights[members] = gain * _log_ratios(levels[members], levels[own])
            self._spans[members] = len(rivals), len(rivals) + len(own)
            rivals += own.tolist()
        self._rivals = np.array(rivals)
        self._by_gene = np.ascontiguousarray(self.weights[rivals].T, np.float32)

    def share_out(
        self,
        logits: np.ndarray,
        best: np.ndarray,
        likeness: np.ndarray,
        markers: MarkerBlock,
        handicaps: np.ndarray,
    ) -> None:
        """Change the logits within the lineage of each cell's `best` row, and keep their total."""
        from hope4genes._kernels.subtypes import share_within_lineages

        # Each row of the weights sums to 0, so a cell's values need scaling and no centring.
        means, inverse_sds = map(np.ascontiguousarray, markers.own_scale)
        gains = gain_by_fit(likeness) * inverse_sds
        rivals, spans = self._rivals, self._spans[best]
        share_within_lineages(
            markers.rows, means, gains, spans, self._by_gene, handicaps[rivals], rivals, logits
        )


def gain_by_fit(likeness: np.ndarray) -> np.ndarray:
    """Return what each cell's evidence on its subtype is worth, given its best likeness."""
    return (likeness / _GOOD_LIKENESS).clip(0, 1)


def _log_ratios(levels: np.ndarray, of_rivals: np.ndarray) -> np.ndarray:
    """Return the log of each level over the rivals' usual one, changed so that each row sums to 0.

    The change falls on the genes that the lineage has off. So the level of those in a cell, which
    is its background, is taken off all of its values.
    """
    ratios = np.log(levels) - np.log(of_rivals).mean(axis=0)
    is_off = of_rivals.mean(axis=0) ** -2.0
    return ratios - np.outer(ratios.sum(axis=1), is_off / is_off.sum())


def log_total(logits: np.ndarray) -> np.ndarray:
    """Return the log of the sum of each row's exponentials. Each row must have a finite value."""
    highest = logits.max(axis=1)
    return highest + np.log(np.exp(logits - highest[:, None]).sum(axis=1))


def fold(logits: np.ndarray, into: np.ndarray) -> None:
    """Move the probability of each column to the column that `into` names, unless that is -1."""
    moved = np.flatnonzero((into >= 0) & (into != np.arange(len(into))))
    for source in moved.tolist():
        target = into[source]
        logits[:, target] = np.logaddexp(logits[:, target], logits[:, source])
        logits[:, source] = -np.inf
