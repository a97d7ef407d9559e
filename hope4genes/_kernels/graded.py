"""The graded network's memories, and the permutation test of a call."""

import math

import numpy as np

from hope4genes._kernels.jit import loop
from hope4genes._kernels.random import log_factorials
from hope4genes._kernels.rows import (
    Lists,
    Rows,
    Scaling,
    by_value,
    resting_moments,
    resting_sums,
    span,
)

_NEGLIGIBLE = -40.0  # exp of less than this is lost when added to 1
_TILE = 256  # samples that are laid side by side, so that the processor takes several at once


def logits(
    overlaps: np.ndarray, memories: Lists, beta: float, bias: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Samples x classes: l_c = b_c - (beta/2) |m - mu_c|^2. O(classes + entries) a sample.

    `overlaps` (samples x classes) is NaN for a class with no observed marker. Such a class is out
    of the running. m and each mu are centred and compared over the other classes among `axes`.
    `memories` has each class's entries on those axes, and any other entry is 0.
    """
    result, (m, seen) = np.empty(overlaps.shape), np.zeros((2, len(bias), _TILE))
    _logits(overlaps, *memories, float(beta), bias, axes, m, seen, np.empty((5, _TILE)), result)
    return result


@loop
def _logits(
    overlaps: np.ndarray,
    first: np.ndarray,
    places: np.ndarray,
    entries: np.ndarray,
    beta: float,
    bias: np.ndarray,
    axes: np.ndarray,
    m: np.ndarray,
    seen: np.ndarray,
    sums: np.ndarray,
    result: np.ndarray,
) -> None:
    count, mean, length, total, squares = sums[0], sums[1], sums[2], sums[3], sums[4]
    for start in range(0, len(overlaps), _TILE):
        n, tile = min(_TILE, len(overlaps) - start), overlaps[start:]
        for s in range(n):
            count[s] = mean[s] = length[s] = 0.0
        for d in axes:
            for s in range(n):
                x = tile[s, d]
                m[d, s], seen[d, s] = x if x == x else 0.0, x == x
                count[s], mean[s] = count[s] + seen[d, s], mean[s] + m[d, s]
        for s in range(n):
            count[s] = max(count[s], 1.0)
            mean[s] /= count[s]
        for d in axes:
            for s in range(n):
                m[d, s] = (m[d, s] - mean[s]) * seen[d, s]
                length[s] += m[d, s] * m[d, s]
        for c in range(len(bias)):
            for s in range(n):
                total[s], squares[s] = 0.0, length[s]
            for k in range(first[c], first[c + 1]):
                mu, own, is_seen = entries[k], m[places[k]], seen[places[k]]
                for s in range(n):
                    total[s] += mu * is_seen[s]
                    squares[s] += mu * (mu * is_seen[s] - 2 * own[s])
            for s in range(n):
                distance = squares[s] - total[s] * total[s] / count[s]
                is_running = tile[s, c] == tile[s, c]
                result[start + s, c] = bias[c] - beta / 2 * distance if is_running else -np.inf


def overlaps_and_plain(
    rows: Rows, scaling: Scaling, links: Lists, mean: np.ndarray, own_slope: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Three `class_scores` in one pass, which for a database is twice as fast.

    Each link has three weights: for the overlap and the evidence across samples, both on z, and
    for that within the sample, on (x - mean) * own_slope. Gives the overlaps, and the sum of the
    other two, in which a class with no observed weight counts 0. O(listed values' links).
    """
    rests = scaling[2], scaling[2], scaling[2] * 0 + 1
    kinds = [resting_sums((*links[:2], w), rest) for w, rest in zip(links[2].T, rests, strict=True)]
    resting = np.stack(kinds, axis=2)
    overlaps, plain = (np.empty((len(mean), resting.shape[1])) for _ in range(2))
    scratch = np.empty(resting.shape)
    _overlaps_and_plain(rows, scaling, *links, mean, own_slope, resting, scratch, overlaps, plain)
    return overlaps, plain


@loop
def _overlaps_and_plain(
    rows: Rows,
    scaling: Scaling,
    first: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    mean: np.ndarray,
    own_slope: np.ndarray,
    resting: np.ndarray,
    own: np.ndarray,
    overlaps: np.ndarray,
    plain: np.ndarray,
) -> None:
    """`own` is 3 x classes x kinds: one sample's sums, observed weights and gains."""
    (data, indices, indptr, dense), (centre, slope, rest) = rows, scaling
    p, has_gaps = plain.shape[1], True
    for s in range(len(plain)):
        had_gaps, has_gaps = has_gaps, False
        for c in range(p):
            for kind in range(3):
                own[0, c, kind], own[1, c, kind] = resting[0, c, kind], resting[1, c, kind]
            own[0, c, 2] *= -mean[s]
        start, stop, lag = span(indptr, dense, s)
        for j in range(start, stop):
            g, x = indices[j - lag], data[j]
            z = (x - centre[g]) * slope[g] - rest[g]
            if x != x:
                x, z, has_gaps = mean[s], -rest[g], True
                for k in range(first[g], first[g + 1]):
                    for kind in range(3):
                        own[1, classes[k], kind] -= abs(weights[k, kind])
            for k in range(first[g], first[g + 1]):
                own[0, classes[k], 0] += weights[k, 0] * z
                own[0, classes[k], 1] += weights[k, 1] * z
                own[0, classes[k], 2] += weights[k, 2] * x
        for c in range(p):
            for kind in range(3 if has_gaps or had_gaps else 0):
                seen, total = own[1, c, kind], resting[2, c, kind]
                own[2, c, kind] = total / seen if seen > 1e-9 * total else 0.0
            overlaps[s, c] = own[0, c, 0] * own[2, c, 0] if own[2, c, 0] else np.nan
            within = own[0, c, 2] * own_slope[s]
            plain[s, c] = own[0, c, 1] * own[2, c, 1] + within * own[2, c, 2]


def class_shares(likelihoods: np.ndarray, rounds: int) -> np.ndarray:
    """Each class's share of the samples, by rounds of EM from equal shares.

    `likelihoods` is samples x classes, and each row has a positive entry. O(size) a round.
    """
    n, p = likelihoods.shape
    shares = np.full(p, 1 / p)
    for _ in range(rounds):
        _gains(likelihoods, shares, gains := np.zeros(p))
        shares = np.maximum(shares * gains / n, 1e-12)
    return shares


@loop
def _gains(likelihoods: np.ndarray, shares: np.ndarray, gains: np.ndarray) -> None:
    for s in range(len(likelihoods)):
        total = 0.0
        for c in range(len(shares)):
            total += likelihoods[s, c] * shares[c]
        for c in range(len(shares)):
            gains[c] += likelihoods[s, c] / total


def softmax(values: np.ndarray, temperature: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Each row's softmax of values / its temperature, and its log of the sum of exp(values)."""
    shares, log_sums = np.zeros(values.shape), np.full(len(values), np.nan)
    _softmax(np.ascontiguousarray(values), np.ones(len(values)) * temperature, shares, log_sums)
    return shares, log_sums


@loop
def _softmax(
    values: np.ndarray, temperature: np.ndarray, shares: np.ndarray, log_sums: np.ndarray
) -> None:
    for s in range(len(values)):
        top, tempered, total = -np.inf, 0.0, 0.0
        for c in range(values.shape[1]):
            top = values[s, c] if values[s, c] > top else top
        if top == -np.inf:  # no class is in the running
            continue
        for c in range(values.shape[1]):
            gap = values[s, c] - top
            shares[s, c] = math.exp(gap / temperature[s]) if gap > -np.inf else 0.0
            tempered += shares[s, c]
            if gap > _NEGLIGIBLE:
                total += math.exp(gap)
        for c in range(values.shape[1]):
            shares[s, c] /= tempered
        log_sums[s] = top + math.log(total)


def permutation_test(rows: Rows, scaling: Scaling, signs: Lists, tested: np.ndarray) -> np.ndarray:
    """Compare sum(a z), with a the `signs` of class tested[s], against shuffles of the observed z.

    Each sign is 1, -1 or 0. The result is 4 x samples: the sum's Z (NaN if no shuffle can change
    it), its skewness, the log of the number of distinct shuffles, and the class's mean z. The cost
    is O(listed values).
    """
    sums, rest = np.empty((7, len(tested))), scaling[2]
    order, bounds = by_value(np.maximum(tested, 0))
    _power_sums(
        rows, scaling, *signs, order, bounds, resting_moments(rest), np.zeros(len(rest)), sums
    )
    total, net, size, n = sums[:4]
    up, down = (size + net).astype(int) // 2, (size - net).astype(int) // 2
    logs = log_factorials(len(rest))
    shuffles = logs[n.astype(int)] - logs[up] - logs[down] - logs[n.astype(int) - up - down]
    with np.errstate(all="ignore"):
        return np.array([*_standardised(*sums), shuffles, total / size])


@loop
def _power_sums(
    rows: Rows,
    scaling: Scaling,
    begin: np.ndarray,
    genes: np.ndarray,
    signs: np.ndarray,
    order: np.ndarray,
    bounds: np.ndarray,
    resting: tuple[float, float, float, float],
    a: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The arguments of `_standardised`. Each class's signs are laid out once, in `a`."""
    (data, indices, indptr, dense), (centre, slope, rest) = rows, scaling
    for c in range(len(bounds) - 1):
        all_total = all_net = all_size = 0.0
        for k in range(begin[c], begin[c + 1]):
            a[genes[k]], r = signs[k], rest[genes[k]]
            if r == r:
                all_total, all_net = all_total + signs[k] * r, all_net + signs[k]
                all_size += abs(signs[k])
        for i in range(bounds[c], bounds[c + 1]):
            s, total, net, size = order[i], all_total, all_net, all_size
            n, first, second, third = resting
            start, stop, lag = span(indptr, dense, s)
            for j in range(start, stop):
                g = indices[j - lag]
                z, r = (data[j] - centre[g]) * slope[g], rest[g]
                if z != z:
                    n, net, size, z = n - 1, net - a[g], size - abs(a[g]), 0.0
                first += z - r
                second += z * z - r * r
                third += z * z * z - r * r * r
                total += a[g] * (z - r)
            sums[0, s], sums[1, s], sums[2, s], sums[3, s] = total, net, size, n
            sums[4, s], sums[5, s], sums[6, s] = first, second, third
        for k in range(begin[c], begin[c + 1]):
            a[genes[k]] = 0.0


def _standardised(*sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Z and skewness, from sum(a z), sum(a), sum(|a|), and the count and power sums of z."""
    total, net, size, n, first, second, third = sums
    mean, square, a = first / n, second / n, net / n
    variance = square - mean * mean
    a2, a3 = size - n * a * a, net - 3 * a * size + 2 * n * a * a * a  # central power sums of a
    can_change = (variance > 1e-12 * square) & (a2 > 1e-9)
    spread = np.sqrt(variance * a2 * n / (n - 1))
    cubed = third / n - 3 * mean * square + 2 * mean * mean * mean
    skew = cubed * a3 * n * n / ((n - 1) * (n - 2)) / (spread * spread * spread)
    score = np.where(can_change, (total - net * mean) / spread, np.nan)
    return score, np.where(can_change & (n > 2), skew, 0.0)
