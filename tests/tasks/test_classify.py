"""What `classify` decides about its input, for every method."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from tests import simulate
from tests.simulate import METHODS, classify, said

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture
def made():
    return simulate.cohort()


@every_method
def test_golub(method):
    golub = h4g.datasets.golub()
    result = h4g.classify(golub.expression, golub.signature, method=method)
    assert h4g.evaluate(result, golub.labels).accuracy > 0.85
    assert result.scores.idxmax(axis=1).tolist() == result.calls["prediction"].tolist()
    assert json.loads(json.dumps(result.provenance))["options"]["method"] == method
    assert f"Hope4Genes ({method}): 18 samples" in repr(result)


@every_method
def test_samples_without_evidence_keep_their_row_and_touch_no_other(made, method):
    x, signature, _ = made
    padded = x.assign(blank=np.nan, zero=0.0, flat=7.0)
    calls = classify(padded, signature, method=method).calls
    assert calls["status"].iloc[-3:].tolist() == ["no_evidence"] * 3
    assert calls["flag"].iloc[-3:].tolist() == ["weak"] * 3
    assert calls.iloc[-3:].drop(columns=["status", "n_markers", "flag"]).isna().all(axis=None)
    assert_frame_equal(calls.iloc[:-3], classify(x, signature, method=method).calls)


@every_method
def test_a_missing_or_infinite_value_affects_one_sample(made, method):
    x, signature, labels = made
    x.loc["Ag0", ["s0", "s1"]] = np.nan, -np.inf
    calls = classify(x, signature, method=method).calls
    assert calls["n_markers"].iloc[:3].tolist() == [74, 74, 75]
    assert calls["prediction"].iloc[:2].tolist() == labels.iloc[:2].tolist()


@every_method
def test_units_and_constant_genes_change_no_call(made, method):
    x, signature, _ = made
    expected = classify(x.drop(["Ag0", "Bg0", "Bg1"]), signature, method=method)
    x.loc["Ag0"], x.loc["Bg0"] = 0.1, np.nan
    result = classify(x.drop("Bg1") * 1e-6, signature, method=method)
    assert_frame_equal(result.calls, expected.calls)
    assert result.coverage.loc["A", :"dropped"].tolist() == [30, 30, 29, 0, 1, 0, "constant: Ag0"]
    assert result.coverage.loc["B", :"dropped"].tolist() == [
        25,
        24,
        23,
        1,
        0,
        1,
        "absent: Bg1; all_missing: Bg0",
    ]


@pytest.mark.parametrize(
    ("make", "transform"),
    [
        (lambda x: x, "none"),
        (lambda x: x - 7, "none"),
        (lambda x: (x - 7) * 40, "none"),
        (lambda x: x.round().astype(int), "none"),
        (lambda x: (x - 7).round().clip(-2, 2), "none"),
        (lambda x: (x - 7).where(x > 6, -9.9658), "none"),
        (lambda x: x / 15, "none"),
        (lambda x: x / 15 * 100, "none"),
        (lambda x: 2**x / (2**x).sum() * 1e6, "log2"),
        (lambda x: 2**x - 40, "log2"),
        (lambda x: (2**x * 50).round(), "cpm"),
        (lambda x: 2**x * 10 * np.linspace(1, 9, 40), "cpm"),
        (lambda x: (2**x / 400).round(), "cp10k"),
        (lambda x: (2**x / 10 - 40).clip(lower=0), "cp10k"),
    ],
)
def test_the_scale_is_recognised(made, make, transform):
    result = classify(make(made.expression), made.signature)
    assert result.provenance["options"]["transform"] == transform
    assert ("transform=" in said(result, "decisions")) == (transform != "none")


@pytest.mark.parametrize("code", [9999, -9999])
def test_a_stray_value_does_not_decide_the_scale(made, code):
    made.expression.iloc[0, 0] = code
    result = classify(made.expression, made.signature)
    assert result.provenance["options"]["transform"] == "none"
    assert f"apart from the number {code:,}" in said(result)
    made.expression.iloc[1, 0] = 150.5
    assert "a few reach 9,999" in said(classify(made.expression, made.signature))


@pytest.mark.parametrize(
    ("transform", "by_hand"),
    [
        ("log2", lambda x: np.log2(x + 1)),
        ("cpm", lambda x: np.log2(x / x.sum() * 1e6 + 1)),
        ("cp10k", lambda x: np.log1p(x / x.sum() * 1e4)),
    ],
)
def test_each_transform(transform, by_hand):
    x, signature, _ = simulate.cells()
    expected = classify(by_hand(x), signature, transform="none")
    assert_frame_equal(classify(x, signature, transform=transform).calls, expected.calls)


@pytest.mark.parametrize("rule", ["mean", "sum", "max"])
def test_duplicate_rows_collapse_by_the_rule(made, rule):
    x, signature, _ = made
    doubled = pd.concat([x.iloc[:20, ::-1].set_axis(x.columns, axis=1), x])
    doubled.iloc[0, 0] = np.nan
    result = classify(doubled, signature, duplicates=rule)
    assert_frame_equal(result.calls, classify(doubled.groupby(level=0).agg(rule), signature).calls)
    assert f"used their {rule}" in said(result, "decisions")
    with pytest.raises(h4g.Hope4GenesError, match="Several rows for 20 markers"):
        classify(doubled, signature, duplicates="error")


def test_duplicate_samples_are_renamed(made):
    x = made.expression.rename(columns={"s1": "s0", "s2": "s0.1"})
    result = classify(x, made.signature)
    assert result.calls.index[:3].tolist() == ["s0", "s0.2", "s0.1"]
    assert "Duplicate sample names" in said(result)


def test_a_class_without_markers(made):
    x, signature, _ = made
    more = {**signature, "Ghost": ["nowhere"]}
    with pytest.raises(h4g.Hope4GenesError, match='Ghost.*on_missing_class="drop"'):
        classify(x, more)
    with pytest.raises(h4g.Hope4GenesError, match="min_markers=21.*: C"):
        classify(x, signature, min_markers=21)
    result = classify(x, more, on_missing_class="drop")
    assert_frame_equal(result.calls, classify(x, signature).calls)
    assert "Ghost" in said(result)
    assert result.coverage.loc["Ghost", "used"] == 0


def test_low_coverage_gives_the_counts(made):
    assert "A 10 of 30" in said(classify(made.expression.iloc[20:], made.signature))


@every_method
def test_a_class_inside_another(made, method):
    result = classify(
        made.expression, {"A": ["Ag0", "Ag1"], "B": ["Ag0", "Ag1", "Bg0"]}, method=method
    )
    assert "No marker of its own for: A." in said(result)
    assert set(result.calls["prediction"].dropna()) == {"A", "B"}


@every_method
def test_many_classes_of_two_markers(method):
    x, signature, labels = simulate.cohort([2] * 17, n=170, effect=5)
    accuracy = h4g.evaluate(classify(x, signature, method=method), labels).accuracy
    assert accuracy > (1 / 17 if method == "classic" else 0.95)


@every_method
def test_small_cohorts(made, method):
    x, signature, _ = made
    with pytest.raises(h4g.Hope4GenesError, match='reference=.*center="none".*center="sample"'):
        classify(x.iloc[:, :3], signature, method=method)
    with pytest.warns(h4g.Hope4GenesWarning, match="Only 11 samples") as caught:
        h4g.classify(x.iloc[:, :11], signature, method=method)
    assert caught[0].filename == __file__
    assert "Only" not in said(classify(x.iloc[:, :12], signature, method=method))


@every_method
@pytest.mark.parametrize("center", ["none", "sample"])
def test_an_uncentred_sample_stands_alone(made, method, center):
    x, signature, labels = made
    ratios = x.sub(x.mean(axis=1), axis=0)
    together = classify(ratios, signature, method=method, center=center).calls
    alone = classify(ratios["s4"], signature, method=method, center=center).calls
    assert_frame_equal(alone.drop(columns="fdr"), together.loc[["s4"]].drop(columns="fdr"))
    assert alone["prediction"].iloc[0] == labels["s4"]


def test_values_that_are_no_ratios_get_a_warning(made):
    assert "hardly any is negative" in said(
        classify(made.expression, made.signature, center="none")
    )


@every_method
def test_batches_are_centred_apart(made, method):
    x, signature, _ = made
    batch, shifted = ["one"] * 21 + ["two"] * 19, x.copy()
    shifted.iloc[:, 21:] += np.random.default_rng(0).normal(0, 3, (len(x), 1))
    result = classify(shifted, signature, method=method, batch=batch)
    assert_frame_equal(result.calls, classify(x, signature, method=method, batch=batch).calls)
    assert "erases real differences" in said(result)


@every_method
def test_batches_of_sparse_counts(method):
    x, signature, labels = simulate.cells(effect=3)
    result = classify(x, signature, method=method, batch=np.arange(300) % 2, max_fit_samples=50)
    assert h4g.evaluate(result, labels).accuracy > 0.8


@pytest.mark.parametrize(
    ("option", "column", "side"),
    [
        ("max_fdr", "fdr", 1),
        ("max_p", "p_value", 1),
        ("min_confidence", "confidence", -1),
        ("max_novelty", "novelty", 1),
    ],
)
def test_a_threshold_unassigns_weak_calls_and_keeps_their_numbers(option, column, side):
    x, signature, _ = simulate.cohort(effect=0.5, n=41)
    full = classify(x, signature).calls
    limit = full[column].median()
    calls, weak = (
        classify(x, signature, **{option: limit}).calls,
        side * full[column] > side * limit,
    )
    assert calls["status"].tolist() == np.where(weak, "below_threshold", "ok").tolist()
    assert calls["prediction"].isna().tolist() == weak.tolist()
    assert calls["fdr"].equals(full["fdr"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "svm"}, "method= must be one of .*graded"),
        ({"seed": -1}, "seed= must be a whole number"),
        ({"seed": None}, "seed= must be a whole number"),
        ({"threads": 0}, "threads= must be a whole number of 1 or more"),
        ({"replicas": 2.5}, "replicas="),
        ({"shuffles": 10**12}, "shuffles=.*10,000,000"),
        ({"gamma": "big"}, '"smallest"'),
        ({"max_fdr": 5}, "from 0 to 1"),
        ({"max_p": float("nan")}, "max_p="),
        ({"use_weights": "no"}, "True or False"),
        ({"method": "ntp", "min_confidence": 0.5}, "no confidence"),
        ({"center": "none", "min_confidence": 0.5}, "no confidence"),
        ({"method": "classic", "max_novelty": 0}, "no novelty"),
        ({"reference": "x.h4g"}, "not both"),
        ({"batch": ["a"] * 38 + ["b"] * 2}, "cannot be centred: b"),
        ({"batch": ["a"] * 39 + [None]}, "no value for s39"),
        ({"batch": ["a"] * 40, "center": "none"}, "Give one"),
    ],
)
def test_bad_options(made, options, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        classify(made.expression, made.signature, **options)


def test_one_class_is_refused(made):
    with pytest.raises(h4g.Hope4GenesError, match="nothing to choose"):
        classify(made.expression, {"A": ["Ag0"]})


def test_the_input_is_not_changed():
    x, signature, _ = simulate.cells()
    x = x.astype(float)
    before = x.copy()
    classify(x, signature, batch=np.arange(300) % 2, method="ntp")
    assert_frame_equal(x, before)


def test_importing_loads_nothing_heavy():
    code = "import sys, hope4genes as h; h.classify; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    extras = {"numba", "matplotlib", "anndata", "dask", "rpy2", "openpyxl"}
    assert not extras & set(loaded.stdout.split())


def test_a_matrix_declared_the_wrong_way_round(made):
    with pytest.raises(h4g.Hope4GenesError, match="among the sample names, so transpose"):
        classify(made.expression.T, made.signature, samples_in="columns")


def test_profiles_on_a_panel_do_not_claim_to_have_all_their_markers():
    result = classify(h4g.datasets.pbmc().expression.iloc[::10, :20], "cell-type")
    assert " genes used" in repr(result) and " markers used" not in repr(result)
