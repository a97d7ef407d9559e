"""The graded network's memories, and the permutation test of a call."""

import numpy as np

from hope4genes._kernels.jit import inline, kernel
from hope4genes._kernels.random import log_factorials
from hope4genes._kernels.rows import Rows, Scaling, resting_moments, row

_NEGLIGIBLE = -40.0  # exp of less than this is lost when added to 1


@kernel
def logits(
    overlaps: np.ndarray, memories: np.ndarray, beta: float, bias: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Samples x classes: l_c = b_c - (beta/2) |m - mu_c|^2. O(classes + axes^2) a sample.

    `overlaps` (samples x classes) is NaN for a class with no observed marker. Such a class is out
    of the running. m and each mu are centred and compared over the other classes among `axes`.
    The memory of a class that is not among `axes` is taken as 0.
    """
    (n, p), q = overlaps.shape, len(axes)
    by_axis, place = np.zeros((q, q + 1)), np.full(p, q)
    for d in range(q):
        place[axes[d]] = d
        for c in range(q):
            by_axis[d, c] = memories[axes[c], axes[d]]
    result = np.empty((n, p))
    sums, squares = np.empty(q + 1), np.empty(q + 1)
    for s in range(n):
        seen, mean = 0, 0.0
        for d in axes:
            if not np.isnan(overlaps[s, d]):
                seen, mean = seen + 1, mean + overlaps[s, d]
        mean /= seen
        for c in range(q + 1):
            sums[c], squares[c] = 0, 0
        for d in range(q):
            overlap = overlaps[s, axes[d]] - mean
            if not np.isnan(overlap):
                for c in range(q + 1):
                    gap = overlap - by_axis[d, c]
                    sums[c] += gap
                    squares[c] += gap * gap
        for c in range(q + 1):
            squares[c] = beta / 2 * (squares[c] - sums[c] ** 2 / max(seen, 1))
        for c in range(p):
            result[s, c] = -np.inf if np.isnan(overlaps[s, c]) else bias[c] - squares[place[c]]
    return result


@kernel
def overlaps_and_plain(
    rows: Rows,
    scaling: Scaling,
    links: tuple[np.ndarray, np.ndarray, np.ndarray],
    mean: np.ndarray,
    own_slope: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Three `class_scores` in one pass, which for a database is twice as fast.

    Each link has three weights: for the overlap and the evidence across samples, both on z, and
    for that within the sample, on (x - mean) * own_slope. Gives the overlaps, and the sum of the
    other two, in which a class with no observed weight counts 0. O(listed values' links).
    """
    centre, slope, rest = scaling
    first, classes, weights = links
    n, p = len(rows[2]) - 1, classes.max() + 1
    start, present, total, sums, seen = np.zeros((5, p, 3))
    for g in range(len(rest)):
        for k in range(first[g], first[g + 1]):
            for kind in range(3):
                total[classes[k], kind] += abs(weights[k, kind])
                if not np.isnan(rest[g]):
                    start[classes[k], kind] += weights[k, kind] * rest[g] * (kind < 2)
                    present[classes[k], kind] += abs(weights[k, kind])
    gains = np.empty((p, 3))
    overlaps, plain, has_gaps = np.empty((n, p)), np.empty((n, p)), True
    for s in range(n):
        values, genes = row(rows, s)
        had_gaps, has_gaps = has_gaps, False
        for c in range(p):
            for kind in range(3):
                sums[c, kind], seen[c, kind] = start[c, kind], present[c, kind]
        for j in range(len(values)):
            g, x = genes[j], values[j]
            z = (x - centre[g]) * slope[g] - rest[g]
            if np.isnan(x):
                x, z, has_gaps = 0.0, -rest[g], True
                for k in range(first[g], first[g + 1]):
                    for kind in range(3):
                        seen[classes[k], kind] -= abs(weights[k, kind])
            for k in range(first[g], first[g + 1]):
                c = classes[k]
                sums[c, 0] += weights[k, 0] * z
                sums[c, 1] += weights[k, 1] * z
                sums[c, 2] += weights[k, 2] * x
        for c in range(p if has_gaps or had_gaps else 0):
            for kind in range(3):
                is_seen = seen[c, kind] > 1e-9 * total[c, kind]
                gains[c, kind] = total[c, kind] / seen[c, kind] if is_seen else 0.0
        for c in range(p):
            overlaps[s, c] = sums[c, 0] * gains[c, 0] if gains[c, 0] else np.nan
            within = (sums[c, 2] - mean[s] * seen[c, 2]) * own_slope[s]
            plain[s, c] = sums[c, 1] * gains[c, 1] + within * gains[c, 2]
    return overlaps, plain


@kernel
def class_shares(likelihoods: np.ndarray, rounds: int) -> np.ndarray:
    """Each class's share of the samples, by rounds of EM from equal shares.

    `likelihoods` is samples x classes, and each row has a positive entry. O(size) a round.
    """
    n, p = likelihoods.shape
    shares, gains = np.empty(p), np.empty(p)
    for c in range(p):
        shares[c] = 1 / p
    for _ in range(rounds):
        for c in range(p):
            gains[c] = 0
        for s in range(n):
            total = 0.0
            for c in range(p):
                total += likelihoods[s, c] * shares[c]
            for c in range(p):
                gains[c] += likelihoods[s, c] / total
        for c in range(p):
            shares[c] = max(shares[c] * gains[c] / n, 1e-12)
    return shares


@kernel
def softmax(values: np.ndarray, temperature: float) -> tuple[np.ndarray, np.ndarray]:
    """Each row's softmax of values / temperature, and its log of the sum of exp(values)."""
    shares, log_sums = np.empty_like(values), np.empty(len(values))
    for s in range(len(values)):
        top, tempered, total = -np.inf, 0.0, 0.0
        for c in range(values.shape[1]):
            top = max(top, values[s, c])
        if top == -np.inf:  # no class is in the running
            shares[s], log_sums[s] = 0.0, np.nan
            continue
        for c in range(values.shape[1]):
            gap = values[s, c] - top
            shares[s, c] = np.exp(gap / temperature)
            tempered += shares[s, c]
            if gap > _NEGLIGIBLE:
                total += np.exp(gap)
        for c in range(values.shape[1]):
            shares[s, c] /= tempered
        log_sums[s] = top + np.log(total)
    return shares, log_sums


@kernel
def permutation_test(
    rows: Rows, scaling: Scaling, signs: np.ndarray, tested: np.ndarray
) -> np.ndarray:
    """Compare sum(a z), with a = signs[tested[s]], against shuffles of the sample's observed z.

    `signs` is classes x markers, each 1, -1 or 0. The result is 5 x samples: the sum's Z (NaN if no
    shuffle can change it), its skewness, the log of the number of distinct shuffles, the class's
    mean z, and the root mean square of all z. The cost is O(listed values).
    """
    centre, slope, rest = scaling
    start = resting_moments(rest)
    resting = np.zeros((len(signs), 3))
    for c in range(len(signs)):
        for g in range(len(rest)):
            if not np.isnan(rest[g]):
                resting[c, 0] += signs[c, g] * rest[g]
                resting[c, 1] += signs[c, g]
                resting[c, 2] += abs(signs[c, g])
    result, logs = np.empty((5, len(tested))), log_factorials(len(rest))
    for s, c in enumerate(tested):
        n, first, second, third = start
        total, net, size, a = resting[c, 0], resting[c, 1], resting[c, 2], signs[c]
        values, genes = row(rows, s)
        for j in range(len(values)):
            g = genes[j]
            z, r = (values[j] - centre[g]) * slope[g], rest[g]
            if np.isnan(z):
                n, net, size, z = n - 1, net - a[g], size - abs(a[g]), 0.0
            first += z - r
            second += z * z - r * r
            third += z * z * z - r * r * r
            total += a[g] * (z - r)
        result[0, s], result[1, s] = _standardise(total, net, size, n, first, second, third)
        up, down = int(size + net) // 2, int(size - net) // 2
        result[2, s] = logs[int(n)] - logs[up] - logs[down] - logs[int(n) - up - down]
        result[3, s], result[4, s] = total / size, np.sqrt(max(second, 0.0) / n)
    return result


@inline
def _standardise(
    total: float, net: float, size: float, n: float, first: float, second: float, third: float
) -> tuple[float, float]:
    """Z and skewness, from sum(a z), sum(a), sum(|a|), and the count and power sums of z."""
    mean, square, a = first / n, second / n, net / n
    variance = square - mean**2
    a2, a3 = size - n * a**2, net - 3 * a * size + 2 * n * a**3  # central power sums of a
    if not (variance > 1e-12 * square and a2 > 1e-9):
        return np.nan, 0.0
    spread = np.sqrt(variance * a2 * n / (n - 1))
    cubed = third / n - 3 * mean * square + 2 * mean**3
    skew = cubed * a3 * n * n / ((n - 1) * (n - 2)) / spread**3 if n > 2 else 0.0
    return (total - net * mean) / spread, skew
