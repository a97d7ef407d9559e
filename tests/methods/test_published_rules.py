"""Each rule of `method="authors"` equals its plain version."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import softmax

import hope4genes as h4g
from hope4genes._data.card import Card, GenePairs
from tests import simulate
from tests.files import refused
from tests.reference import published_rules as plain
from tests.simulate import classify, quietly

X, LISTS, _ = simulate.cohort((12, 15, 9), n=30, others=200)
CLASSES = list(LISTS)
CENTROIDS = pd.DataFrame(
    np.random.default_rng(0).normal(size=(40, 3)), X.index[:40], CLASSES
).rename_axis("gene")
UP_AND_DOWN = pd.DataFrame(
    [
        (gene, name, "up" if owner == name else "down")
        for name, rival in zip(CLASSES, CLASSES[1:] + CLASSES[:1], strict=True)
        for owner in (name, rival)
        for gene in LISTS[owner]
    ],
    columns=["gene", "class", "direction"],
)
RATIOS = {
    name: tuple((a, b, 1.0) for a in LISTS[name][:4] for b in LISTS[rival][:3])
    for name, rival in zip(CLASSES, CLASSES[1:] + CLASSES[:1], strict=True)
}
VOTES = tuple(zip(LISTS["A"][:8], LISTS["B"][:8], np.linspace(0.5, 2.5, 8).tolist(), strict=True))


def with_pairs(markers, pairs):
    signature = h4g.Signature(markers)
    signature._card = Card(authors_method="pairs", authors_center="none", pairs=pairs)
    return signature


BY_RATIOS = with_pairs(LISTS, GenePairs(RATIOS))
BY_VOTES = with_pairs({name: LISTS[name][:8] for name in "AB"}, GenePairs({"A": VOTES}, -6.0))
RULES = {
    "pearson": (CENTROIDS, "pearson"),
    "zscore": (UP_AND_DOWN, "zscore"),
    "ssgsea": (LISTS, "ssgsea"),
    "ratios": (BY_RATIOS, "authors"),
    "votes": (BY_VOTES, "authors"),
}


def scores(rule, x):
    signature, method = RULES[rule]
    return classify(x, signature, method=method).scores


@pytest.mark.parametrize("x", [X, X.drop([LISTS["A"][0], LISTS["B"][2]])], ids=["all", "lacking"])
def test_the_scores_are_those_of_the_plain_rules(x):
    assert_allclose(scores("pearson", x), plain.correlation(x, CENTROIDS, centred=True))
    assert_allclose(scores("zscore", x), plain.balanced_z(x, UP_AND_DOWN), atol=1e-12)
    assert_allclose(scores("ssgsea", x), plain.ssgsea(x, LISTS), atol=1e-12)
    assert_allclose(np.exp(scores("ratios", x)), plain.mean_ratio(x, RATIOS))
    assert_allclose(softmax(scores("votes", x), axis=1), plain.logistic(x, VOTES, -6.0, "AB"))


@pytest.mark.parametrize("rule", ["ratios", "votes"])
def test_pairs_call_one_sample_as_in_a_cohort_and_with_no_warning(rule):
    alone = classify(X.iloc[:, 3], RULES[rule][0], method="authors")
    assert_allclose(alone.scores.iloc[0], scores(rule, X).iloc[3])
    assert not alone.provenance["warnings"] and 0 < alone.calls["confidence"].item() < 1


@pytest.mark.parametrize("rule", RULES)
def test_a_saved_rule_gives_the_same_calls_and_its_genes_add_up_to_the_lead(rule, tmp_path):
    signature, method = RULES[rule]
    result = classify(X, signature, method=method)
    quietly(h4g.fit_reference, X, signature, method=method).save(tmp_path / "rule.h4g")
    again = classify(X.iloc[::-1, ::-1], reference=tmp_path / "rule.h4g", block_size=7)
    assert_frame_equal(again.scores[::-1], result.scores)
    genes = result.explain(X.columns[0])
    first, second = result.scores.iloc[0].nlargest(2)
    assert genes["contribution"].sum() == pytest.approx(first - second)


def test_a_rule_that_cannot_run_is_refused():
    with refused("published pairs of genes"):
        classify(X, LISTS, method="pairs")
    with refused("ranks all of a sample's genes"):
        classify(X, LISTS, method="ssgsea", center="sample")


def test_classes_about_the_median_keep_their_authors_centre_in_a_cohort():
    centroids = pd.DataFrame({name: X.index.isin(genes) for name, genes in LISTS.items()}, X.index)
    signature = h4g.read_signature(centroids.sub(centroids.mean(axis=1), axis=0).iloc[:36])
    signature._card = Card(is_median_centred=True)
    assert_allclose(classify(X, signature).scores, classify(X, signature, method="pearson").scores)
