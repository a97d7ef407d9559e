"""The graded method as docs/method-markers.md writes it, on dense arrays and with loops.

`x` is samples x genes and may hold NaN. `direction` and `weight` are classes x genes.
"""

import numpy as np
from scipy import special, stats


def weighted_means(x, shares):
    means = np.tile(np.nanmean(x, axis=0), (shares.shape[1], 1))
    for c, share in enumerate(shares.T):
        for g, values in enumerate(x.T):
            seen = ~np.isnan(values) & (share > 1e-10)
            if share[seen].sum() > 1e-9 * share.sum():
                means[c, g] = np.average(values[seen], weights=share[seen])
    return means


def overlaps(z, w, direction):
    m = np.empty((len(z), len(w)))
    for s, sample in enumerate(z):
        seen = ~np.isnan(sample)
        for c in range(len(w)):
            m[s, c] = np.nansum(w[c] * direction[c] * sample) * w[c].sum() / w[c, seen].sum()
    return m


def centred(m):
    return m - m.mean(axis=1, keepdims=True)


def overlap_weights(z, u, direction):
    w = u / np.sum(u**2, axis=1, keepdims=True) ** 0.25
    return w / overlaps(z, w, direction).std(axis=0, ddof=1)[:, None] ** 0.25


def balanced(means, sizes):
    return np.average(means, axis=0, weights=sizes / (sizes + 0.5))


def memories(m, r):
    n, p = r.sum(), m.shape[1]
    a = np.sum(r * m) / (n * (1 - 1 / p))
    mu = np.array(
        [(r[:, c] @ m + 5 * a * (np.eye(p)[c] - 1 / p)) / (r[:, c].sum() + 5) for c in range(p)]
    )
    beta = n * (p - 1) / np.sum(r * np.sum((m[:, None] - mu) ** 2, axis=2))
    return mu, beta, np.log((r.sum(axis=0) + 2) / (n + 2 * p))


def logits(m, mu, beta, bias):
    return bias - beta / 2 * np.sum((m[:, None] - mu) ** 2, axis=2)


def reweighted(z, sizes, prior, direction):
    u = prior.copy()
    for c in range(len(u)):
        lift = np.zeros(u.shape[1])
        for g in np.flatnonzero(prior[c]):
            rivals = (direction[:, g] != direction[c, g]) & (sizes >= 0.5)
            best = max(direction[c, g] * z[rivals, g], default=0)
            lift[g] = max(0, direction[c, g] * z[c, g] - best)
        if lift.any():
            t = sizes[c] / (sizes[c] + 20)
            u[c] = t * lift / lift.sum() + (1 - t) * prior[c]
    return u


def fit_network(x, direction, weight, labels=None, guide=None, scale=None):
    p = len(direction)
    scale, centre = scale_of(x) if scale is None else scale, np.nanmean(x, axis=0)
    prior = weight / weight.sum(axis=1, keepdims=True)

    def project(centre, u):
        z = (x - centre) / scale
        w = overlap_weights(z, u, direction)
        return centred(overlaps(z, w, direction)), w

    if guide is not None:
        r = special.softmax(guide, axis=1)
        m, _ = project(balanced(weighted_means(x, r), r.sum(axis=0)), prior)
        network = memories(m, r)
    elif labels is None:
        calls = None
        m, _ = project(centre, prior)
        for _ in range(10):
            if np.array_equal(calls, m.argmax(axis=1)):
                break
            calls, ranked = m.argmax(axis=1), np.sort(m, axis=1)
            r = np.eye(p)[calls]
            means = weighted_means(x, r * (ranked[:, -1] - ranked[:, -2])[:, None])
            centre = balanced(means, r.sum(axis=0))
            m, _ = project(centre, prior)
        network = memories(m, np.eye(p)[m.argmax(axis=1)])
    for _ in range(3 if labels is None else 1):
        if labels is None:
            r = special.softmax(logits(m, *network) + (0 if guide is None else 4 * guide), axis=1)
        else:
            r = np.eye(p)[labels]
        means = weighted_means(x, r)
        centre = balanced(means, r.sum(axis=0))
        z = (means - centre) / scale
        m, w = project(centre, reweighted(z, r.sum(0), prior, direction))
        network = memories(m, r)
    share, (mu, beta, _) = r.sum(axis=0) / r.sum(), network
    rise = share @ [np.mean((z[c] * direction[c])[direction[c] != 0]) for c in range(p)]
    between = share @ np.sum((mu - share @ mu) ** 2, axis=1)
    return centre, w, m, network, rise * beta * between / (p - 1)


def scale_of(x):
    sd = np.nanstd(x, axis=0, ddof=1)
    return sd + np.median(sd)


def across(x, centre, direction, weight):
    spread = np.sqrt(np.nanmean(((x - np.nanmean(x, axis=0)) / scale_of(x)) ** 2, axis=1).mean())
    unit = weight / np.linalg.norm(weight, axis=1, keepdims=True)
    return overlaps((x - centre) / scale_of(x), unit, direction) / spread


def within(x, direction, weight):
    """None where it means nothing."""
    up = weight * (direction > 0)
    if not up.any(axis=1).all() or -x[x < 0].sum() > x[x > 0].sum() / 4:
        return None
    y = (x - np.nanmean(x, axis=1, keepdims=True)) / np.nanstd(x, axis=1, keepdims=True)
    return np.nan_to_num(overlaps(y, up / np.linalg.norm(centred(up), axis=1)[:, None], direction))


def blended(structure, says, network, across, within):
    """The strengths, and whether the evidence within a sample has a say."""
    several = 1 if within is None else np.clip((structure - 0.25) / 0.25, 0.02, 1)
    say = 0 if within is None else several * says[2] + (1 - several) * 2
    return several * (says[0] * network + says[1] * across) + (say and say * within), say > 0


def fit(x, direction, weight, labels=None):
    """The centre, what `blended` gives for the fitted samples, and the doubt of one class."""
    centre, _, m, network, structure = fit_network(x, direction, weight, labels)
    if labels is not None:
        return centre, logits(m, *network), False, 0
    trust = np.clip((structure - 0.4) / 0.2, 0, 1)
    plain = across(x, centre, direction, weight), within(x, direction, weight)
    doubt = 0.3 * np.clip((0.55 - structure) / 0.2, 0, 1) if plain[1] is None else 0
    return centre, *blended(structure, (trust, 1 - trust, 0), logits(m, *network), *plain), doubt


def fit_database(x, direction):
    """The same for a database of markers that go up, of which two or more types are found."""
    weight, lengths = direction * 1.0, np.minimum(direction.sum(axis=1), 100)
    gain = (lengths / stats.gmean(lengths)) ** 0.25
    inside = gain * within(x, direction, weight)
    scores = gain * across(x, np.nanmean(x, axis=0), direction, weight) + inside / 2
    shares = np.full(len(direction), 1 / len(direction))
    for _ in range(30):
        shares = np.maximum(special.softmax(scores + np.log(shares), axis=1).mean(axis=0), 1e-12)
    found, prior = shares >= max(0.002, 1.5 / len(x)), np.log(shares + 1e-6)
    guide = (scores + prior)[:, found]
    genes, centre = direction[found].any(axis=0), np.nanmean(x, axis=0)
    centre[genes], _, m, (mu, beta, bias), structure = fit_network(
        x[:, genes],
        direction[found][:, genes],
        weight[found][:, genes],
        guide=guide,
        scale=scale_of(x)[genes],
    )
    network = np.tile(logits(m, 0 * mu[:1], beta, np.log(2 / (len(x) + 2 * len(mu)))), len(found))
    network[:, found] = logits(m, mu, beta, bias)
    plain = gain * across(x, centre, direction, weight), inside
    strengths, has_within = blended(structure, (1, 1, 0.5), network, *plain)
    return centre, strengths + prior, has_within


def p_value(z, own, p):
    """Z and P for the markers `own` (a mask) of one sample's oriented z."""
    z, own = z[~np.isnan(z)], own[~np.isnan(z)]
    n, k, d = len(z), own.sum(), z - z.mean()
    v = np.mean(d**2)
    score = d[own].sum() / np.sqrt(v * k * (n - k) / (n - 1))
    skew = np.mean(d**3) / v**1.5 * (n - 2 * k) / (n - 2) * np.sqrt((n - 1) / (k * (n - k)))
    return score, min(1, p * max(stats.pearson3.sf(score, skew), 1 / special.comb(n, k)))


def earned(x, direction, logits, p_values, has_within):
    """The logits, lowered to what each sample's evidence and the cohort's have earned."""
    p, winner, seen = len(direction), logits.argmax(axis=1), ~np.isnan(x)
    sizes = ((direction[winner] != 0) & seen).sum(axis=1)
    floor = p / special.comb(seen.sum(axis=1), sizes)
    testable = floor <= 0.25
    chance = np.maximum(p_values - floor * testable, 0)
    if has_within:
        inside = [p_value(x[s], direction[c] > 0, p)[1] for s, c in enumerate(winner)]
        chance = np.minimum(chance, inside)
    noise = 0.05 + floor[testable].mean()
    trust = np.clip(((np.mean(chance[testable] <= 0.05) - noise) / (1 - noise) - 0.1) / 0.3, 0.1, 1)
    ranked = np.sort(logits, axis=1)
    most = np.log(1 + trust * (6.3 + 0.067 / np.maximum(chance, 1e-300)))
    worth = seen.sum(axis=1) / (seen.sum(axis=1) + 10 * p) / (x.shape[1] / (x.shape[1] + 10 * p))
    return logits * np.minimum(most / (ranked[:, -1] - ranked[:, -2]), worth)[:, None]


def apply(x, direction, centre, strengths, has_within, doubt=0):
    """For a signature in which no gene goes both up and down."""
    p, z, ranked = len(direction), (x - centre) / scale_of(x), np.sort(strengths, axis=1)
    temperature = max(1, np.sqrt(np.mean(ranked[:, -1] - ranked[:, -2])))
    doubt = max(doubt, 0.0125 * (12 - len(x)))
    winner = strengths.argmax(axis=1)
    oriented = z * np.sign(direction.sum(axis=0))
    tests = [p_value(oriented[s], direction[c] != 0, p) for s, c in enumerate(winner)]
    lowered = earned(x, direction, strengths / temperature, np.array(tests)[:, 1], has_within)
    scores = (1 - doubt) * special.softmax(lowered, axis=1) + doubt / p
    return scores, {
        "confidence": scores.max(axis=1),
        "energy": -special.logsumexp(strengths, axis=1),
        "statistic": [score for score, _ in tests],
        "p_value": [tail for _, tail in tests],
        "novelty": [-np.nanmean(oriented[s, direction[c] != 0]) for s, c in enumerate(winner)],
    }
