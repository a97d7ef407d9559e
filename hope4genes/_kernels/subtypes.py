"""Share the probability of each cell's lineage among that lineage's types."""

import math

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.rows import Rows, row


def share_within_lineages(
    rows: Rows,
    means: np.ndarray,
    gains: np.ndarray,
    spans: np.ndarray,
    weights: np.ndarray,
    handicaps: np.ndarray,
    columns: np.ndarray,
    logits: np.ndarray,
) -> None:
    """Change some of each cell's `logits` in place, and keep the sum of their exponentials.

    `weights` is genes x types, with the types of a lineage side by side, and `spans` is cells x 2:
    where those of each cell's lineage start and stop. Type t has the logit `columns[t]`, which
    becomes gain * sum(weight * value) - handicap, plus a constant. A missing value counts as the
    cell's mean. O(listed values x the types of one lineage).
    """
    room = np.empty(len(columns))
    _share(rows, means, gains, spans, weights, handicaps, columns, room, logits)


@loop
def _share(
    rows: Rows,
    means: np.ndarray,
    gains: np.ndarray,
    spans: np.ndarray,
    weights: np.ndarray,
    handicaps: np.ndarray,
    columns: np.ndarray,
    room: np.ndarray,
    logits: np.ndarray,
) -> None:
    for s in range(len(logits)):
        start, stop = spans[s, 0], spans[s, 1]
        if stop - start < 2:
            continue
        sums, own_columns = room[start:stop], columns[start:stop]
        for t in range(len(sums)):
            sums[t] = 0.0
        values, genes = row(rows, s)
        for j in range(len(values)):
            value = values[j] if values[j] == values[j] else means[s]
            of_gene = weights[genes[j], start:stop]
            for t in range(len(sums)):
                sums[t] += of_gene[t] * value

        old_top = new_top = -np.inf
        for t in range(len(sums)):
            sums[t] = gains[s] * sums[t] - handicaps[start + t]
            old_top = max(old_top, logits[s, own_columns[t]])
            new_top = max(new_top, sums[t])
        old_total = new_total = 0.0
        for t in range(len(sums)):
            old_total += math.exp(logits[s, own_columns[t]] - old_top)
            new_total += math.exp(sums[t] - new_top)
        shift = old_top - new_top + math.log(old_total / new_total)
        for t in range(len(sums)):
            logits[s, own_columns[t]] = sums[t] + shift
