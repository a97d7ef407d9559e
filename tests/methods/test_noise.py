"""On pure noise, about 5% of p-values are below 0.05, and hardly any call is sure."""

import numpy as np
import pandas as pd
import pytest

from hope4genes import Signature
from hope4genes._data.card import Card, GenePairs
from hope4genes._methods import method_names
from tests import simulate
from tests.simulate import METHODS, classify

SIZES = {"equal": [60] * 5, "unequal": [120, 30, 60, 45, 80], "oversize": [320, 90, 250, 60, 210]}


def share_below(result):
    return (result.calls["p_value"].dropna() < 0.05).mean()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [2, 3, 4, 5])
@pytest.mark.parametrize("sizes", SIZES)
def test_dense_noise(method, p, sizes):
    x, signature, _ = simulate.cohort(SIZES[sizes][:p], n=2000, effect=0, others=2000, seed=p)
    options = {"shuffles": 500} if method == "ntp" else {}
    assert 0.02 <= share_below(classify(x, signature, method=method, **options)) <= 0.07


@pytest.mark.parametrize("sizes", [(50, 50), (10, 200, 40), (30,) * 8])
def test_sparse_noise(sizes):
    x, signature, _ = simulate.cells(sizes, n=4000, effect=0, others=1000)
    assert 0.02 <= share_below(classify(x, signature)) <= 0.07


@pytest.mark.parametrize("method", METHODS)
def test_genes_that_go_up_in_one_class_and_down_in_the_other(method):
    x, signature, _ = simulate.cohort((80, 70), n=2000, effect=0, others=1000)
    rows = [
        (gene, name, "up" if name == home else "down")
        for name in signature
        for home, genes in signature.items()
        for gene in (genes if name == home else genes[:50])
    ]
    table = pd.DataFrame(rows, columns=["gene", "class", "direction"])
    assert 0.02 <= share_below(classify(x, table, method=method)) <= 0.07


@pytest.mark.parametrize("method", METHODS)
def test_missing_values(method):
    x, signature, _ = simulate.cohort((60, 40, 50), n=1500, effect=0, others=1000)
    x = x.mask(np.random.default_rng(1).random(x.shape) < 0.3)
    assert 0.02 <= share_below(classify(x, signature, method=method)) <= 0.07


CENTROIDS = simulate.centroids(60, "ABCD")
MARKERS = {name: list(CENTROIDS.index[CENTROIDS.idxmax(axis=1) == name]) for name in CENTROIDS}
TREE = {"AB": {"children": {name: MARKERS[name] for name in "AB"}}, "C": MARKERS["C"]}
TREE["D"] = MARKERS["D"]
NEED_A_COHORT = dict.fromkeys(["centroid", "spearman", "pearson"], CENTROIDS) | {"tree": TREE}
NEED_A_COHORT |= dict.fromkeys([*METHODS, "zscore", "ssgsea"], MARKERS)
PAIRS = {
    name: [(gene, rival, 1) for gene in MARKERS[name] for rival in CENTROIDS.index[:9]]
    for name in MARKERS
}
NEED_A_COHORT["pairs"] = Signature(MARKERS)
NEED_A_COHORT["pairs"]._card = Card(pairs=GenePairs(PAIRS))
EVERY_METHOD = NEED_A_COHORT | dict.fromkeys(["profile", "likeness"], CENTROIDS + 8)


def test_every_method_is_tried_here():
    assert set(EVERY_METHOD) == set(method_names())


@pytest.mark.parametrize("method", EVERY_METHOD)
def test_no_method_is_sure_of_noise(method):
    rng = np.random.default_rng(0)
    level = 0 if method in NEED_A_COHORT else 8
    noises = [pd.DataFrame(rng.normal(level, 1, (60, 40)), CENTROIDS.index) for _ in range(25)]
    runs = [
        classify(x, EVERY_METHOD[method], **simulate.with_method(method, shuffles=200))
        for x in noises
    ]
    assert np.mean([result.calls["confidence"] > 0.9 for result in runs]) <= 0.02
    assert np.mean([result.calls["p_value"] < 0.05 for result in runs]) <= 0.07


@pytest.mark.parametrize("method", EVERY_METHOD)
def test_no_method_is_sure_and_wrong_in_a_cohort_of_one_class(method):
    """The samples differ along the other classes' genes, as real tumours of one subtype do."""
    rng = np.random.default_rng(0)
    variation = CENTROIDS.to_numpy() @ rng.normal(0, 0.3, (4, 40)) + rng.normal(size=(60, 40))
    level = 0 if method in NEED_A_COHORT else 8
    x = pd.DataFrame(level + variation, CENTROIDS.index).add(CENTROIDS["C"], axis=0)
    calls = classify(x, EVERY_METHOD[method], **simulate.with_method(method, shuffles=200)).calls
    assert not ((calls["confidence"] > 0.9) & (calls["prediction"] != "C")).any()


def test_centroids_that_do_not_lie_about_0_do_not_swallow_a_mixed_cohort():
    lopsided = CENTROIDS.assign(A=3 * CENTROIDS["A"])
    x, labels = simulate.around(0.3 * lopsided, "ABCD" * 15)
    calls = classify(x.sub(x.median(axis=1), axis=0), lopsided).calls
    assert (calls["prediction"] == labels).mean() > 0.75
