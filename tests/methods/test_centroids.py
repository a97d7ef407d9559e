import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from tests import simulate
from tests.files import refused
from tests.reference import centroids as slow
from tests.simulate import classify, quietly, said

TABLE = simulate.centroids()
X, LABELS = simulate.around(TABLE, "ABCD" * 10)
both_methods = pytest.mark.parametrize("method", ["centroid", "spearman"])


def accuracy(x, labels, *arguments, **options):
    return h4g.evaluate(classify(x, *arguments, **options), labels).accuracy


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans())
def test_the_default_equals_the_slow_reference(seed, is_sparse):
    x, _ = simulate.around(TABLE, "AAAAABBCD", seed=seed)
    if is_sparse:
        x = x.sub(x.quantile(0.6, axis=1), axis=0).clip(lower=0)
    x = x.sort_index()
    values, centroids = x.to_numpy().T, TABLE.sort_index().to_numpy().T
    expected = slow.pearson(values - slow.estimated_centre(values, centroids), centroids)
    matrix = sparse.csr_matrix(values) if is_sparse else values
    assert_allclose(classify(matrix, TABLE, genes=x.index).scores, expected, atol=1e-7)


def test_spearman_is_the_published_rule_also_with_gaps():
    x = X.mask(np.random.default_rng(0).random(X.shape) < 0.05).round(1).iloc[3:]
    expected = slow.published_rule(x.to_numpy().T, TABLE.iloc[3:].to_numpy().T)
    assert_allclose(classify(x, TABLE, method="spearman").scores, expected, atol=0.01)
    whole = slow.published_rule(X.to_numpy().T, TABLE.to_numpy().T)
    assert_allclose(classify(X, TABLE, method="spearman").scores, whole)


def test_the_estimated_centre_survives_a_lopsided_cohort():
    x, labels = simulate.around(TABLE, "A" * 70 + "BBBBCCCDDD")
    assert accuracy(x, labels, TABLE) > 0.95 > 0.7 > accuracy(x, labels, TABLE, method="spearman")


@both_methods
def test_the_centre_can_be_balanced_or_given(method, tmp_path):
    x, labels = simulate.around(TABLE, "A" * 60 + "BCD" * 4)
    assert accuracy(x, labels, TABLE, method=method, balance=labels == "A") > 0.95
    centre = X.mean(axis=1)
    expected = classify(x.sub(centre, axis=0), TABLE, method=method, center="none")
    centre.rename("centre").rename(str.lower).to_csv(tmp_path / "centre.csv")
    for form in (centre, centre.to_dict(), str(tmp_path / "centre.csv")):
        alone = classify(x.iloc[:, :1], TABLE, method=method, center=form)
        assert_allclose(alone.scores, expected.scores.iloc[:1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"center": X["s0"].iloc[1:]}, "no value for G0"),
        ({"center": X}, "one value for each gene"),
        ({"center": "median"}, "one of cohort, none, sample"),
        ({"balance": ["x"] * 40}, "at least two"),
        ({"balance": LABELS, "method": "graded"}, "balance= is for"),
        ({"adapt": True}, "adapt= moves a reference"),
    ],
)
def test_refusals(options, words):
    with refused(words):
        classify(X, TABLE, **options)


@both_methods
def test_every_column_the_explanation_and_a_reference(method, tmp_path):
    result = classify(X, TABLE, method=method)
    assert result.calls.notna().all(axis=None) and (result.calls["prediction"] == LABELS).all()
    table, scores = result.explain("s1"), result.scores.loc["s1"].nlargest(2)
    assert table["contribution"].sum() == pytest.approx(scores.iloc[0] - scores.iloc[1])
    assert table.loc["G0", "class"] == TABLE.loc["G0"].idxmax()

    h4g.fit_reference(X, TABLE, method=method).save(tmp_path / "r.h4g")
    reference = h4g.load_reference(tmp_path / "r.h4g")
    assert reference.signature == h4g.read_signature(TABLE)
    alone = classify(X["s1"], reference=reference).calls.drop(columns="fdr")
    assert_frame_equal(alone, result.calls.loc[["s1"]].drop(columns="fdr"), check_exact=True)
    assert accuracy(X.iloc[10:], LABELS, reference=reference) > 0.95
    shifted = X.add(np.random.default_rng(0).normal(0, 4, len(X)), axis=0)
    assert accuracy(shifted, LABELS, reference=reference, adapt=True) == 1


@both_methods
def test_p_values_on_noise(method):
    x, _ = simulate.around(0 * TABLE, "A" * 2000)
    assert 0.02 < (classify(x, TABLE, method=method).calls["p_value"] < 0.05).mean() < 0.07


def test_absolute_centroids_are_told_apart_and_call_one_sample():
    levels = TABLE.add(X.mean(axis=1), axis=0)
    assert "distances from a cohort's centre. If" in said(classify(X, TABLE), "decisions")
    for table in (levels, 2**levels, (levels - levels.mean()) / levels.std()):
        result = classify(X["s2"], table)
        assert result.provenance["method"] == "profile" and result.calls["prediction"].item() == "C"
    assert "absolute levels, so" in said(classify(X, levels), "decisions")
    assert classify(X, levels, method="centroid").provenance["method"] == "centroid"


def test_a_method_of_markers_takes_centroids_too():
    assert accuracy(X, LABELS, TABLE, method="graded") > 0.9
    assert (
        quietly(h4g.classify, {"a": X, "b": X}, {"a": TABLE, "b": TABLE})
        .calls.notna()
        .all(axis=None)
    )


@both_methods
def test_a_doubtful_centre_is_warned_of(method):
    assert said(classify(X, TABLE, method=method)) == ""
    assert "single class" in said(
        classify(simulate.around(TABLE, "A" * 30)[0], TABLE, method=method)
    )
    assert "absolute levels" in said(classify(X, TABLE.add(X.mean(axis=1), axis=0), method=method))


def test_a_matrix_and_a_signature_that_are_swapped_are_refused():
    x, signature, _ = simulate.cohort()
    with refused("Give the expression first"):
        classify(h4g.Signature(signature).to_frame(), x)
