"""How far a sample's markers have risen. Both kernels see y = (x - shift[s]) * gain[s].

They take the samples class by class, so that a class's row of genes is laid out only once.
"""

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.rows import Lists, Rows, by_value, span


def own_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    centre: np.ndarray,
    weights: Lists,
    classes: np.ndarray,
) -> np.ndarray:
    """The weighted mean of y - centre, under the `weights` of each sample's own class.

    A gene that the data lacks has weight 0. The result is 3 x samples: that mean, the mean without
    the listed gene that adds most, and the count of observed genes with a weight. O(listed values).
    """
    result, own = np.empty((3, len(classes))), np.zeros(len(centre))
    order, bounds = by_value(classes)
    units = np.ascontiguousarray(shift), np.ascontiguousarray(gain)
    _own_rises(rows, *units, centre, *weights, order, bounds, own, result)
    return result


@loop
def _own_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    centre: np.ndarray,
    first: np.ndarray,
    genes: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
    bounds: np.ndarray,
    own: np.ndarray,
    result: np.ndarray,
) -> None:
    data, indices, indptr, dense = rows
    for c in range(len(bounds) - 1):
        all_net = all_base = all_size = all_count = 0.0
        for k in range(first[c], first[c + 1]):
            own[genes[k]] = weight = weights[k]
            all_net, all_base = all_net + weight, all_base + weight * centre[genes[k]]
            all_size, all_count = all_size + abs(weight), all_count + (weight != 0)
        for i in range(bounds[c], bounds[c + 1]):
            s, net, base, size, count = order[i], all_net, all_base, all_size, all_count
            total = top = top_size = 0.0
            start, stop, lag = span(indptr, dense, s)
            for j in range(start, stop):
                g, x = indices[j - lag], data[j]
                weight = own[g]
                if x != x:
                    net, base = net - weight, base - weight * centre[g]
                    size, count = size - abs(weight), count - (weight != 0)
                    continue
                total += weight * x
                part = weight * ((x - shift[s]) * gain[s] - centre[g])
                if part > top:
                    top, top_size = part, abs(weight)
            total = (total - shift[s] * net) * gain[s] - base
            result[0, s] = total / size if count > 0 else np.nan
            result[1, s] = (total - top) / (size - top_size) if count > 1 else np.nan
            result[2, s] = count
        for k in range(first[c], first[c + 1]):
            own[genes[k]] = 0.0


def rival_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    means: np.ndarray,
    marks: Lists,
    side: np.ndarray,
    bases: np.ndarray,
) -> np.ndarray:
    """Samples x classes: how far each class's markers have gone from the base's level to its own.

    `means` is classes x genes. `marks` has the classes that each gene marks by moving to side[g],
    with their means. With d = mean_c - mean_base, it is sum d (y - mean_base) / sum d^2 over the
    observed markers whose d is on that side: 0 for a sample like its base, 1 for one like c, and
    NaN if there is no such marker. O(listed values' links), and O(links) for each base.
    """
    result, (order, bounds) = np.zeros((len(bases), len(means))), by_value(bases)
    units = np.ascontiguousarray(shift), np.ascontiguousarray(gain)
    room = np.empty(len(marks[1])), np.empty((3, len(means))), np.empty((3, len(means)))
    _rival_rises(rows, *units, means, *marks, side * 1.0, order, bounds, *room, result)
    return result


@loop
def _rival_rises(
    rows: Rows,
    shift: np.ndarray,
    gain: np.ndarray,
    means: np.ndarray,
    first: np.ndarray,
    classes: np.ndarray,
    levels: np.ndarray,
    side: np.ndarray,
    order: np.ndarray,
    bounds: np.ndarray,
    gaps: np.ndarray,
    whole: np.ndarray,
    lost: np.ndarray,
    result: np.ndarray,
) -> None:
    """`whole` and `lost` hold the sums of d, d * mean_base and d^2: of all, and of the missing."""
    data, indices, indptr, dense = rows
    for b in range(len(bounds) - 1):
        if bounds[b] == bounds[b + 1]:
            continue
        base = means[b]
        for c in range(len(means)):
            whole[0, c] = whole[1, c] = whole[2, c] = 0.0
        for g in range(len(side)):
            for k in range(first[g], first[g + 1]):
                gaps[k] = d = side[g] * max(side[g] * (levels[k] - base[g]), 0.0)
                whole[0, classes[k]] += d
                whole[1, classes[k]] += d * base[g]
                whole[2, classes[k]] += d * d
        for s in order[bounds[b] : bounds[b + 1]]:
            for c in range(len(means)):
                lost[0, c] = lost[1, c] = lost[2, c] = 0.0
            start, stop, lag = span(indptr, dense, s)
            for j in range(start, stop):
                gene, x = indices[j - lag], data[j]
                for k in range(first[gene], first[gene + 1]):
                    own, d = classes[k], gaps[k]
                    if x == x:
                        result[s, own] += d * x
                    else:
                        lost[0, own] += d
                        lost[1, own] += d * base[gene]
                        lost[2, own] += d * d
            for c in range(len(means)):
                total = (result[s, c] - shift[s] * (whole[0, c] - lost[0, c])) * gain[s]
                total, squares = total - (whole[1, c] - lost[1, c]), whole[2, c] - lost[2, c]
                result[s, c] = total / squares if squares > 1e-9 * whole[2, c] else np.nan


def second_shares(
    alike: np.ndarray, best: np.ndarray, overlaps: np.ndarray, may: np.ndarray
) -> np.ndarray:
    """Fit each sample to its `best` class and one other: the most that the other adds, per unit.

    `alike` has the samples' likenesses to the classes, `overlaps` the classes' to each other, and
    `may` the pairs to try. O(classes) a sample.
    """
    _second_shares(alike, best, overlaps, may, result := np.zeros(len(alike)))
    return result


@loop
def _second_shares(
    alike: np.ndarray, best: np.ndarray, overlaps: np.ndarray, may: np.ndarray, result: np.ndarray
) -> None:
    for s in range(len(alike)):
        b, most = best[s], 0.0
        for c in range(len(overlaps)):
            first, other = alike[s, b], alike[s, c]
            share = (other - overlaps[b, c] * first) / (first - overlaps[b, c] * other)
            most = share if may[b, c] and share > most else most
        result[s] = most
