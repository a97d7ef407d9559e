import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import hope4genes as h4g
from hope4genes._data.block import as_rows
from hope4genes._kernels.graded import permutation_test
from hope4genes._model.panel import Lists
from tests import simulate
from tests.reference import graded as slow
from tests.simulate import classify, quietly, said


@given(
    seed=st.integers(0, 10**6),
    p=st.integers(2, 5),
    n=st.sampled_from([7, 30]),
    is_sparse=st.booleans(),
    has_gaps=st.booleans(),
    is_labelled=st.booleans(),
    effect=st.sampled_from([0.3, 0.6, 1.0]),
    has_down=st.booleans(),
)
def test_it_equals_the_slow_reference(
    seed, p, n, is_sparse, has_gaps, is_labelled, effect, has_down
):
    rng = np.random.default_rng(seed)
    x, signature, labels = simulate.cohort(rng.integers(9, 15, p), n, effect, others=0, seed=seed)
    if is_sparse:
        x = x.sub(x.quantile(0.6, axis=1), axis=0).clip(lower=0)
    if has_gaps:
        x = x.mask((rng.random(x.shape) < 0.1) & (x.rank(axis=1) < n))
    member = np.array([x.index.isin(genes) for genes in signature.values()])
    member |= rng.random(member.shape) < 0.1
    direction = member * rng.choice([1, 1, -1 if has_down else 1], len(x))
    weight = member * rng.uniform(0.5, 2, member.shape)
    x = x.mul(np.sign(direction.sum(axis=0)), axis=0)
    c, g = np.nonzero(member)
    table = pd.DataFrame({"gene": x.index[g], "class": np.array(list(signature))[c]})
    table["weight"], table["direction"] = weight[c, g], direction[c, g]

    reference = quietly(h4g.fit_reference, x, table, labels=labels if is_labelled else None)
    assume(reference.n_samples == n)  # the slow twin leaves no blank sample out
    result = classify(x, reference=reference)
    codes = pd.factorize(labels)[0] if is_labelled else None
    values = x.to_numpy().T
    scores, columns = slow.apply(values, direction, *slow.fit(values, direction, weight, codes))
    assert reference._model.scale.sparse == is_sparse or has_gaps
    assert_allclose(result.scores, scores, atol=1e-6)
    del columns["confidence"]  # which tests/tasks/test_confidence.py follows on from the scores
    for name, expected in columns.items():
        assert_allclose(result.calls[name], expected, rtol=1e-4, atol=1e-6, err_msg=name)


def test_the_tests_moments_are_those_of_all_shuffles():
    z, signs = np.array([0.3, -1, 2.5, 0.1, 0.7, -0.2, 4]), np.array([[1.0, 1, -1, 0, 0, 0, 1]])
    scaling = np.zeros(7), np.ones(7), np.zeros(7)
    score, skew, log_shuffles, _ = permutation_test(
        as_rows(z[None]), scaling, Lists.of_dense(signs), np.array([0])
    )[:, 0]
    sums = np.array(list(itertools.permutations(z))) @ signs[0]
    assert (score, skew) == pytest.approx((stats.zscore(sums)[0], stats.skew(sums)))
    assert np.exp(log_shuffles) == pytest.approx(len(set(itertools.permutations(signs[0]))))


def test_it_is_the_default_and_fills_every_column():
    x, signature, labels = simulate.cohort()
    result = h4g.classify(x, signature)
    assert list(result.calls) == [
        *("prediction", "confidence", "secondary", "p_value", "fdr"),
        *("statistic", "energy", "novelty", "n_markers", "status", "nearest", "flag"),
    ]
    assert result.provenance["method"] == "graded"
    assert result.calls.notna().all(axis=None)
    assert result.calls["prediction"].tolist() == labels.tolist()
    assert_allclose(result.scores.sum(axis=1), 1)
    assert_allclose(result.calls["fdr"], stats.false_discovery_control(result.calls["p_value"]))


def test_a_dominant_class_does_not_drag_the_centre():
    x, signature, labels = simulate.cohort(n=200, effect=1, shares=[0.86, 0.07, 0.07])
    graded, ntp = (
        h4g.evaluate(classify(x, signature, method=m), labels) for m in ("graded", "ntp")
    )
    assert graded.accuracy > 0.95 > 0.9 > ntp.accuracy


def test_novelty_marks_a_class_that_the_signature_lacks_and_removes_no_call():
    x, signature, labels = simulate.cohort((30, 30, 30, 30))
    del signature["D"]
    calls = classify(x, signature).calls
    assert calls["novelty"][labels == "D"].min() > calls["novelty"][labels != "D"].max()
    assert (calls["status"] == "ok").all()


def test_a_single_class_gets_a_warning():
    x, signature, labels = simulate.cohort(n=120)
    assert "single class" in said(classify(x.loc[:, labels == "A"], signature))
    assert said(classify(x, signature)) == ""


def test_a_class_with_no_observed_marker_cannot_win():
    x, signature, labels = simulate.cohort()
    x.loc[signature["C"], "s0"] = np.nan
    result = classify(x, signature)
    assert result.calls.loc["s0", ["prediction", "secondary"]].tolist() == [labels["s0"], "B"]
    assert result.scores.loc["s0", "C"] == 0
    assert "In 1 sample, every marker of some class is missing" in said(result)


@pytest.mark.parametrize("center", ["none", "sample"])
def test_without_a_fit_the_call_is_the_largest_mean(center):
    x, signature, _ = simulate.cohort(others=0)
    x = x - 7
    z = x if center == "none" else (2 * x.rank() - len(x) - 1) / len(x)
    result = classify(x, signature, center=center)
    assert_allclose(result.scores.T, [z.loc[genes].mean() for genes in signature.values()])
    assert result.calls[["confidence", "energy"]].isna().all(axis=None)


def test_noiseless_classes_are_called():
    x = pd.DataFrame(np.tile(np.eye(2), 6) + 0.5, ["a", "b"])
    calls = classify(x, {"A": ["a"], "B": ["b"]}).calls
    assert calls["prediction"].tolist() == ["A", "B"] * 6
    assert calls.notna().all(axis=None)


def test_a_few_markers_cannot_give_a_tiny_p_value():
    x, signature, _ = simulate.cohort((2, 4), effect=20)
    assert classify(x, signature).calls["p_value"].min() == pytest.approx(2 / 15)


def test_a_sample_seen_only_through_weights_of_zero_has_no_evidence():
    x, signature, _ = simulate.cohort((20, 20), others=0)
    weighted = {name: {g: int(g[2:] != "0") for g in genes} for name, genes in signature.items()}
    x.loc[~x.index.isin(["Ag0", "Bg0"]), "s0"] = np.nan
    calls = classify(x, weighted).calls
    assert calls["status"].tolist() == ["no_evidence"] + ["ok"] * 39


@pytest.mark.parametrize("make", [simulate.cohort, simulate.cells])
def test_a_sorted_sample_comes_out_as_its_type(make):
    x, signature, labels = make(n=300, effect=2)
    if make is simulate.cells:  # which gives all genes one mean
        x = x * np.where(x.index.isin(signature["B"]), 2, 1)[:, None]
    calls = classify(x.loc[:, labels == "B"], signature).calls
    assert (calls["prediction"] == "B").mean() > 0.9


def test_log_ratios_give_no_evidence_within_a_sample():
    x, signature, labels = simulate.cohort(n=300)
    one = x.loc[:, labels == "B"]
    result = classify(one.sub(one.mean(axis=1), axis=0), signature)
    assert result.calls["prediction"].nunique() == 3 and "split among" in said(result)


@pytest.mark.parametrize("effect", [0.2, 0.6])
def test_an_explanation_needs_the_same_baseline_for_one_pair_of_classes(effect):
    x, signature, _ = simulate.cohort(effect=effect)
    result, baselines = classify(x, signature), {}
    evidence = result._evidence
    factors = evidence.method.decided(evidence.store.take(np.arange(x.shape[1]))).damping
    for table, factor in zip(map(result.explain, x.columns), factors, strict=True):
        pair = table.attrs["winner"], table.attrs["runner_up"]
        baseline = table.loc["baseline", "contribution"] / factor
        assert baseline == pytest.approx(baselines.setdefault(pair, baseline))
