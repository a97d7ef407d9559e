"""The likeness method as docs/method.md writes it, one sample and one class at a time."""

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
