"""The methods of centroids and of profiles, as in docs/method-profiles.md, on dense arrays.

`x` is samples x genes, and centroids and profiles are classes x genes.
"""

import itertools

import numpy as np
from scipy import special, stats

from tests.reference import graded


def pearson(x, centroids):
    return np.array([[stats.pearsonr(sample, own)[0] for own in centroids] for sample in x])


def estimated_centre(x, centroids):
    """The genes are in the order of their names, which decides the two halves."""
    is_highest = np.arange(len(centroids))[:, None] == centroids.argmax(axis=0)
    lead = centroids - centroids.mean(axis=0)
    start = graded.fit_network(x, is_highest * 1, is_highest * lead)[0]

    def expected_from(genes):
        correlations = pearson((x - start)[:, genes], centroids[:, genes])
        return special.softmax(correlations / 0.1, axis=1) @ centroids

    odd = np.arange(x.shape[1]) % 2 == 1
    covariance = variance = 0
    for guide, tested in ((odd, ~odd), (~odd, odd)):
        varying = expected_from(guide)[:, tested]
        varying = varying - varying.mean(axis=0)
        varying -= varying.mean(axis=1, keepdims=True)
        covariance += np.sum(varying * (x - x.mean(axis=0))[:, tested])
        variance += np.sum(varying**2)
    return np.mean(x - max(covariance / variance, 0) * expected_from(odd | ~odd), axis=0)


def published_rule(x, centroids):
    centred = x - np.nanmedian(x, axis=0)
    return np.array(
        [[stats.spearmanr(s, own, nan_policy="omit")[0] for own in centroids] for s in centred]
    )


def standardised(x):
    return stats.zscore(x, axis=1, nan_policy="omit")


def standardised_sums(x, weights, constants):
    return np.nansum(standardised(x)[:, :, None] * weights + constants, axis=1)


def log_raw(sample):
    return np.log2(1 + 6 * np.maximum(sample, 0) / stats.gmean(sample[sample > 0]))


def learn_profiles(x, labels):
    y, p = standardised(x), labels.max() + 1
    profiles = np.array([np.nanmean(y[labels == c], axis=0) for c in range(p)])
    residuals, freedom = y - profiles[labels], len(x) - p
    variance = np.nansum(residuals**2, axis=0) / (np.sum(~np.isnan(y), axis=0) - p)
    _, sizes, directions = np.linalg.svd(np.nan_to_num(residuals), full_matrices=False)
    factors = (sizes[:, None] * directions)[: min(20, freedom // 2)] / np.sqrt(freedom)
    return profiles, variance, factors


def profile_logits(x, profiles, variance, factors):
    p, chosen = len(profiles), set()
    for c, d in itertools.permutations(range(p), 2):
        gaps = (profiles[c] - profiles[d]) / np.sqrt(variance + 0.1)
        best = np.argsort(-gaps)[: max(20, 600 // (p * (p - 1)))]
        chosen |= set(best[gaps[best] > 0])
    genes = sorted(chosen)
    profiles, variance, factors = profiles[:, genes], variance[genes], factors[:, genes]
    sds = np.sqrt(profiles.var(axis=1) + variance.mean())
    profiles = (profiles - profiles.mean(axis=1, keepdims=True)) / sds[:, None]
    factors = (factors - factors.mean(axis=1, keepdims=True)) / sds.mean()
    shared = 0.3 * factors.T @ factors
    own = np.maximum(variance / sds.mean() ** 2 - np.diag(shared), 0)
    precision = np.linalg.inv(shared + np.diag(own) + np.eye(len(genes)) + 1)
    gaps = standardised(x[:, genes])[:, None] - profiles
    return -np.sum(gaps @ precision * gaps, axis=2) / 2 / 3.5
