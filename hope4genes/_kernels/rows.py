"""Sums over a block of samples x markers, dense or sparse.

`rows` is (data, indices, indptr, dense). A sparse block is CSR, where an unlisted value is 0. A
dense block lists every value, and all its rows share `indices`. NaN is a missing value.

A sum of z = (x - centre) * slope starts from its value at the `rest` z of unlisted entries and is
corrected for the listed ones. That folds the centring into constants, so each kernel costs
O(listed values) unless it says otherwise. `rest` is NaN for a gene that the data lacks.
"""

import numpy as np

from hope4genes._kernels.jit import helper, inline, loop

Rows = tuple[np.ndarray, np.ndarray, np.ndarray, bool]
# centre, slope, rest: one of each per marker
Scaling = tuple[np.ndarray, np.ndarray, np.ndarray]
# first, columns, values: row r has the entries first[r] to first[r + 1]
Lists = tuple[np.ndarray, np.ndarray, np.ndarray]
LEAST_SHARE = 1e-10


@inline
def row(rows: Rows, s: int) -> tuple[np.ndarray, np.ndarray]:
    """The listed values of sample s, and their markers."""
    data, indices, indptr, dense = rows
    values = data[indptr[s] : indptr[s + 1]]
    return values, indices[0 : len(values)] if dense else indices[indptr[s] : indptr[s + 1]]


@helper
def span(indptr: np.ndarray, dense: bool, s: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Sample s lists data[j] for j from start to stop, whose marker is indices[j - lag]."""
    return np.uint64(indptr[s]), np.uint64(indptr[s + 1]), np.uint64(indptr[s] * dense)


def by_value(classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order and bounds: the samples of class c are order[bounds[c]:bounds[c + 1]]."""
    order = np.argsort(classes.astype(np.uint16), kind="stable")  # a radix sort
    return order, np.append(0, np.cumsum(np.bincount(classes)))


def relabel(
    data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A CSR matrix as float64, with NaN for infinities and with column j moved to place[j].

    Zeros are dropped, and so are columns whose place is -1. Each row keeps its order.
    """
    values, genes = np.empty(len(data), np.float64), np.empty(len(data), np.int32)
    _relabel(data, indices, indptr, place, values, genes, ends := np.zeros(len(indptr), np.int64))
    return values[: ends[-1]], genes[: ends[-1]], ends


@loop
def _relabel(
    data: np.ndarray,
    indices: np.ndarray,
    indptr: np.ndarray,
    place: np.ndarray,
    values: np.ndarray,
    genes: np.ndarray,
    ends: np.ndarray,
) -> None:
    kept = np.uint64(0)
    for s in range(1, len(indptr)):
        for j in range(indptr[s - 1], indptr[s]):
            value, gene = np.float64(data[np.uint64(j)]), place[np.uint64(indices[np.uint64(j)])]
            values[kept], genes[kept] = np.nan if abs(value) == np.inf else value, gene
            kept += np.uint64((gene >= 0) & (value != 0))
        ends[s] = kept


def census(rows: Rows, n_present: int) -> tuple[np.ndarray, np.ndarray]:
    """Per sample: how many values are neither missing nor 0, and whether any two differ."""
    data, indices, indptr, dense = rows
    if dense:
        values = data.reshape(len(indptr) - 1, len(indices))
        low = np.fmin.reduce(values, 1, initial=np.inf)
        high = np.fmax.reduce(values, 1, initial=-np.inf)
        return np.count_nonzero((values > 0) | (values < 0), axis=1), high > low
    detected, varies = np.zeros(len(indptr) - 1, np.int64), np.zeros(len(indptr) - 1, bool)
    _census(data, indptr, int(n_present), detected, varies)
    return detected, varies


@loop
def _census(
    data: np.ndarray, indptr: np.ndarray, n_present: int, detected: np.ndarray, varies: np.ndarray
) -> None:
    for s in range(len(detected)):
        low, high = (0.0, 0.0) if indptr[s + 1] - indptr[s] < n_present else (np.inf, -np.inf)
        count = 0
        for j in range(indptr[s], indptr[s + 1]):
            value = data[np.uint64(j)]
            low = value if value < low else low
            high = value if value > high else high
            count += (value > 0) | (value < 0)
        detected[s], varies[s] = count, high > low


def gene_moments(rows: Rows, n_genes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per gene: the number of observed values, their mean and their SD (n - 1)."""
    n, sums = len(rows[2]) - 1, np.zeros(n_genes)
    listed, missing = np.zeros((2, n_genes), np.int64)
    _gene_sums(rows, sums, False, sums, listed, missing)
    with np.errstate(all="ignore"):
        mean = sums / (observed := n - missing)
        squares = (n - listed) * mean**2
        _gene_sums(rows, mean, True, squares, listed, missing)
        return observed, mean, np.sqrt(squares / np.maximum(observed - 1, 1))


@loop
def _gene_sums(
    rows: Rows,
    mean: np.ndarray,
    as_squares: bool,
    sums: np.ndarray,
    listed: np.ndarray,
    missing: np.ndarray,
) -> None:
    """Add up the values, or their squared distances from the mean."""
    data, indices, indptr, dense = rows
    for s in range(len(indptr) - 1):
        start, stop, lag = span(indptr, dense, s)
        for j in range(start, stop):
            g, x = indices[j - lag], data[j]
            listed[g] += 1
            if x == x:
                sums[g] += (x - mean[g]) * (x - mean[g]) if as_squares else x
            else:
                missing[g] += 1


def resting_moments(rest: np.ndarray) -> tuple[float, float, float, float]:
    """For a sample that lists nothing: its observed markers, and its sums of z, z^2 and z^3."""
    z = rest[~np.isnan(rest)]
    return float(len(z)), float(z.sum()), float((z * z).sum()), float((z * z * z).sum())


def root_mean_squares(rows: Rows, scaling: Scaling) -> np.ndarray:
    """Per sample: the root mean square of its observed z."""
    count, _, squares, _ = resting_moments(scaling[2])
    _mean_squares(rows, scaling, count, squares, result := np.empty(len(rows[2]) - 1))
    with np.errstate(invalid="ignore"):
        return np.sqrt(result)


@loop
def _mean_squares(
    rows: Rows, scaling: Scaling, all_count: float, all_squares: float, result: np.ndarray
) -> None:
    (data, indices, indptr, dense), (centre, slope, rest) = rows, scaling
    for s in range(len(result)):
        count, squares = all_count, all_squares
        start, stop, lag = span(indptr, dense, s)
        for j in range(start, stop):
            g = indices[j - lag]
            z = (data[j] - centre[g]) * slope[g]
            if z != z:
                count, z = count - 1, 0.0
            squares += z * z - rest[g] * rest[g]
        result[s] = (0.0 if squares < 0 else squares) / count


def sample_moments(rows: Rows, n_present: int) -> tuple[np.ndarray, np.ndarray]:
    """Per sample: the mean and the SD (n) of its observed values."""
    data, _, indptr, dense = rows
    count = np.diff(indptr) if dense else np.full(len(indptr) - 1, n_present)
    _sample_sums(data, indptr, count, sums := np.empty((2, len(count))))
    with np.errstate(all="ignore"):
        means, squares = sums / count
        return means, np.sqrt(np.maximum(squares - means**2, 0))


@loop
def _sample_sums(data: np.ndarray, indptr: np.ndarray, count: np.ndarray, sums: np.ndarray) -> None:
    for s in range(len(count)):
        total = squares = 0.0
        for j in range(indptr[s], indptr[s + 1]):
            value = data[np.uint64(j)]
            if value == value:
                total, squares = total + value, squares + value * value
            else:
                count[s] -= 1
        sums[0, s], sums[1, s] = total, squares


def class_sums(rows: Rows, shares: np.ndarray, n_genes: int) -> tuple[np.ndarray, np.ndarray]:
    """Classes x genes: the sums of values weighted by `shares` (samples x classes), and the
    weights of the observed values, which are one column if none is missing.

    O(listed values x the shares of a sample that count).
    """
    p, shares = shares.shape[1], np.ascontiguousarray(shares)
    has_gaps = np.isnan(rows[0].min(initial=0))
    sums, totals = np.zeros((p, n_genes)), np.zeros(p)
    lost = np.zeros((p, n_genes if has_gaps else 1))
    _class_sums(rows, shares, sums, lost, totals)
    return sums, np.subtract(totals[:, None], lost, out=lost)


@loop
def _class_sums(
    rows: Rows, shares: np.ndarray, sums: np.ndarray, lost: np.ndarray, totals: np.ndarray
) -> None:
    data, indices, indptr, dense = rows
    for s in range(len(shares)):
        start, stop, lag = span(indptr, dense, s)
        for c in range(len(totals)):
            share = shares[s, c]
            if share > LEAST_SHARE:
                totals[c] += share
                for j in range(start, stop):
                    if data[j] == data[j]:
                        sums[c, indices[j - lag]] += share * data[j]
                    else:
                        lost[c, indices[j - lag]] += share


def top_two(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's largest and next column, the earlier in a tie; -1 in place of a NaN or -inf."""
    rest, rows, found = np.fmax(scores, -np.inf), np.arange(len(scores)), []
    for _ in range(2):
        best = rest.argmax(axis=1)
        found.append(np.where(rest[rows, best] > -np.inf, best, -1))
        rest[rows, best] = -np.inf
    return found[0], found[1]


def descend(totals: np.ndarray, parents: np.ndarray, least: np.ndarray) -> np.ndarray:
    """See `best_two`. Adds each class's score to its ancestors', in place. O(classes) a sample."""
    children, bounds = by_value(parents + 1)
    bounds = np.pad(bounds, (0, len(parents) + 2 - len(bounds)), "edge")
    _descend(totals, parents, least, children, bounds, found := np.full((2, len(totals)), -1))
    return found


@loop
def _descend(
    totals: np.ndarray,
    parents: np.ndarray,
    least: np.ndarray,
    children: np.ndarray,
    bounds: np.ndarray,
    found: np.ndarray,
) -> None:
    for s in range(len(totals)):
        own, at = totals[s], -1
        for c in range(len(own) - 1, -1, -1):
            if parents[c] >= 0:
                own[parents[c]] += own[c]
        while True:
            best, second, top, next_top = -1, -1, -np.inf, -np.inf
            for c in children[bounds[at + 1] : bounds[at + 2]]:
                if own[c] > top:
                    best, second, top, next_top = c, best, own[c], top
                elif own[c] > next_top:
                    second, next_top = c, own[c]
            if best < 0 or (at >= 0 and not top > least[at] * own[at]):
                break
            at = found[0, s] = best
            found[1, s] = second if second >= 0 else found[1, s]


def resting_sums(links: Lists, rest: np.ndarray) -> np.ndarray:
    """3 x classes, for a sample that lists nothing: sum(weight * z), and the class's |weight|,
    observed and in all. `links` has the classes of each gene."""
    first, classes, weights = links
    z = np.repeat(rest, np.diff(first))
    present = z == z
    terms = weights * np.where(present, z, 0), np.abs(weights) * present, np.abs(weights)
    return np.array([np.bincount(classes, term) for term in terms])


def class_scores(rows: Rows, scaling: Scaling, links: Lists) -> np.ndarray:
    """Samples x classes: the sum of weight * z over the observed markers, scaled up by the class's
    total |weight| over its observed |weight|. NaN for a class with none observed.

    `links` has the classes that each gene counts in, with its weights there.
    """
    resting, is_disjoint = resting_sums(links, scaling[2]), bool((np.diff(links[0]) == 1).all())
    result = np.empty((len(rows[2]) - 1, p := resting.shape[1]))
    _class_scores(rows, scaling, *links, is_disjoint, resting, np.empty(p), result)
    return result


@loop
def _class_scores(
    rows: Rows,
    scaling: Scaling,
    first: np.ndarray,
    classes: np.ndarray,
    weights: np.ndarray,
    is_disjoint: bool,
    resting: np.ndarray,
    seen: np.ndarray,
    result: np.ndarray,
) -> None:
    (data, indices, indptr, dense), (centre, slope, rest) = rows, scaling
    for s in range(len(result)):
        for c in range(len(seen)):
            result[s, c], seen[c] = resting[0, c], resting[1, c]
        start, stop, lag = span(indptr, dense, s)
        for j in range(start, stop):
            g = indices[j - lag]
            z = (data[j] - centre[g]) * slope[g]
            if z == z and is_disjoint:
                result[s, classes[g]] += weights[g] * (z - rest[g])
                continue
            for k in range(first[g], first[g + 1]):
                result[s, classes[k]] += weights[k] * ((z if z == z else 0.0) - rest[g])
                if z != z:
                    seen[classes[k]] -= abs(weights[k])
        for c in range(len(seen)):
            total = resting[2, c]
            result[s, c] *= total / seen[c] if seen[c] > 1e-9 * total else np.nan
