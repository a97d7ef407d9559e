"""The fractions of docs/fractions.md, one sample at a time with scipy's solver."""

import numpy as np
from scipy.optimize import nnls


def fractions(x, profiles, noise):
    """`x` is samples x genes, and `profiles` classes x genes. Gives shares, margins and fits."""
    usual = profiles.mean(axis=0)
    weights = 1 / np.sqrt((noise + 0.1) * (usual**2 + np.median(usual) ** 2) ** 0.75)
    whole, found = (profiles * weights).T, []
    for sample in x:
        seen = ~np.isnan(sample)
        design, y = whole[seen], (sample * weights)[seen]
        b, residual = nnls(design, y)
        share, variance = b / b.sum(), residual**2 / min(len(y) - len(b), 100) / seen.mean()
        slopes = (np.eye(len(b)) - share[:, None]) / b.sum()
        errors = np.sqrt(variance * np.diag(slopes @ np.linalg.inv(whole.T @ whole) @ slopes.T))
        found.append((share, 1.96 * errors, np.corrcoef(y, design @ b)[0, 1]))
    return map(np.array, zip(*found, strict=True))
