"""The projection of one sample, written from the equations in docs/projection.md."""

import numpy as np

RIDGE = 0.05


def _weighted(rows, variance, is_observed):
    """The rows over the observed genes, each less its weighted mean, times the genes' weights."""
    weights = (1 / (variance + variance.mean() + 1e-6))[is_observed]
    rows = np.atleast_2d(rows)[:, is_observed]
    return (rows - np.average(rows, axis=1, weights=weights)[:, None]) * np.sqrt(weights)


def on_profiles(x, profiles, variance, stages):
    """The coordinates, the position and off_path. The path is searched in small steps."""
    is_observed = ~np.isnan(x)
    (y,) = _weighted(x / np.nanstd(x), variance, is_observed)
    patterns = _weighted(profiles, variance, is_observed)
    n = len(patterns)
    # The ridge is a penalty on each coordinate's distance from their mean: more rows to fit.
    penalty = RIDGE * ((patterns - patterns.mean(axis=0)) ** 2).sum() / (n - 1)
    design = np.vstack([patterns.T, np.sqrt(penalty) * (np.eye(n) - 1 / n)])
    coordinates = np.linalg.lstsq(design, np.append(y, np.zeros(n)), rcond=None)[0]

    steps = np.linspace(0, len(stages) - 1, 2000 * (len(stages) - 1) + 1)
    points = np.maximum(1 - np.abs(steps[:, None] - np.arange(len(stages))), 0) @ patterns[stages]
    lengths = points @ y / np.linalg.norm(points, axis=1)
    on_path = max(lengths.max(), 0) ** 2
    explained = max(coordinates @ patterns @ y, on_path)
    off_path = 1 - on_path / (explained + 0.1 * (y @ y - explained))
    return coordinates, steps[lengths.argmax()], off_path


def on_gene_sets(z, marks, stages):
    """The same for standardised values. `marks` is sets x genes, of signed weights."""
    patterns = np.array([own * np.abs(own).sum() / (own**2).sum() for own in marks])
    is_observed = ~np.isnan(z)
    patterns, z = patterns[:, is_observed], z[is_observed]
    overlaps = patterns @ patterns.T
    overlaps[~np.eye(len(marks), dtype=bool)] *= 1 - RIDGE
    coordinates = np.linalg.solve(overlaps, patterns @ z)
    position = np.average(np.arange(len(stages)), weights=np.exp(2 * coordinates[stages]))
    rival = max([0, *(value for c, value in enumerate(coordinates) if c not in stages)])
    return coordinates, position, 1 / (1 + np.exp(2 * (coordinates[stages].max() - rival)))
