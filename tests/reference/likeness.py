"""The likeness method as docs/method-profiles.md writes it, one sample and one class at a time."""

import numpy as np


def likenesses(x, profiles, variance):
    """`x` is samples x genes, and `profiles` classes x genes."""
    root, usual = (variance + 2 * variance.mean() + 1e-6) ** -0.5, profiles.mean(axis=0)
    root /= np.sqrt(np.mean(root**2))

    def rest(values, *columns):
        design = np.column_stack(columns)
        return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]

    units = [rest(root * profile, root, root * usual) for profile in profiles]
    samples = [rest(sample, np.ones(len(usual)), usual) for sample in x]
    norm = np.linalg.norm
    return np.array([[(root * u) @ y / norm(u) / norm(y) for u in units] for y in samples])


def second_share(alike, overlaps, may):
    best = alike.argmax()
    pairs = ([best, other] for other in np.flatnonzero(may[best]))
    fits = (np.linalg.solve(overlaps[np.ix_(pair, pair)], alike[pair]) for pair in pairs)
    return max([0, *(second / first for first, second in fits)])


def descent(shares, parents, least):
    def total(c):
        return shares[c] + sum(map(total, np.flatnonzero(parents == c)))

    at = max(np.flatnonzero(parents < 0), key=total)
    while len(children := np.flatnonzero(parents == at)):
        if total(child := max(children, key=total)) <= least * total(at):
            break
        at = child
    return at, total(at)


def with_admixtures(x, profiles, admixtures, n_axes):
    """The likenesses for genes of equal variance, once the main shared axes are turned down."""
    usual = profiles.mean(axis=0)
    design = np.column_stack([np.ones(len(usual)), usual])

    def units(rows, matrix=None):
        rows = rows - (design @ np.linalg.lstsq(design, rows.T, rcond=None)[0]).T
        rows = rows if matrix is None else rows @ matrix
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    _, lengths, axes = np.linalg.svd(np.vstack([units(profiles), 3 * units(admixtures)]))
    matrix = np.eye(len(usual))
    for length, axis in list(zip(lengths, axes, strict=False))[:n_axes]:
        matrix -= (1 - np.sqrt(3 / (length**2 + 3))) * np.outer(axis, axis)
    return units(x, matrix) @ units(profiles, matrix).T


def subtype_shares(x, profiles, likeness, handicaps):
    """One cell's shares among the types of one lineage, whose standardised profiles these are."""
    levels = np.array([(p - p.min()) / (p - p.min()).mean() + 0.07 for p in profiles])
    is_off = levels.mean(axis=0) ** -2
    counts = (x - np.average(x, weights=is_off)) / x.std()
    gain = 7 * min(1, likeness / 0.35) / np.sqrt(len(x) + 200)
    logits = np.array([gain * counts @ np.log(level) for level in levels]) - handicaps
    odds = np.exp(logits - logits.max())
    return odds / odds.sum()
