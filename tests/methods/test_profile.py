import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse, special

import hope4genes as h4g
from tests import simulate
from tests.files import refused
from tests.reference import centroids as slow
from tests.simulate import METHODS, classify, quietly, said

TABLE = simulate.centroids(800) * 0.4
TRAIN, KNOWN = simulate.around(TABLE, "ABCD" * 10)
X, LABELS = simulate.around(TABLE, "ABCD" * 10, seed=2)
REFERENCE = h4g.fit_reference(TRAIN, labels=KNOWN)


def accuracy(x, labels=LABELS, reference=REFERENCE, **options):
    return (classify(x, reference=reference, **options).calls["prediction"] == labels).mean()


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_it_equals_the_slow_reference(seed, is_sparse, has_gaps):
    x, labels = simulate.around(TABLE.iloc[:300] * 0.5, "ABCD" * 5, seed=seed)
    if is_sparse:
        x = x.sub(x.quantile(0.6, axis=1), axis=0).clip(lower=0)
    x, rng = x.sort_index(), np.random.default_rng(seed)
    train = x.mask((rng.random(x.shape) < 0.02) & (x.rank(axis=1) < 20) & has_gaps).to_numpy().T
    given = sparse.csr_matrix(train) if is_sparse else train
    reference = h4g.fit_reference(given, labels=list(labels), genes=x.index)
    state = reference._model.state
    profiles, variance, factors = slow.learn_profiles(train, pd.factorize(labels)[0])
    assert_allclose(state.profiles, profiles, atol=6e-4)
    assert_allclose(state.variance, variance, atol=6e-5)
    assert_allclose(np.abs(state.factors), np.abs(factors), atol=6e-3)

    some = rng.random(len(x)) < 0.7
    learned = (part[..., some] for part in (state.profiles, state.variance, state.factors))
    logits = slow.profile_logits(x[some].to_numpy().T, *learned)
    result = classify(x[some], reference=reference)
    assert_allclose(result.scores, special.softmax(logits, axis=1), atol=1e-8)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x.iloc[::4],
        lambda x: x.rename(str.lower),
        lambda x: 2**x,
        lambda x: pd.DataFrame(np.random.default_rng(0).poisson(2**x / 30), x.index, x.columns),
        lambda x: (x - x.mean()) / x.std(),
        lambda x: x.add(np.random.default_rng(0).normal(0, 0.7, len(x)), axis=0),
        lambda x: x.mask(np.random.default_rng(0).random(x.shape) < 0.5),
    ],
    ids=["same", "panel", "ids", "intensities", "counts", "units", "shifted", "gaps"],
)
def test_it_takes_whatever_the_new_data_has(change):
    assert accuracy(change(X)) > 0.9


def test_a_sample_depends_on_no_other_even_in_other_units():
    mixed = pd.concat([X.iloc[:, :3], (2 ** X.iloc[:, 3:]).round()], axis=1)
    together = classify(mixed, reference=REFERENCE, block_size=7).calls.drop(columns="fdr")
    assert together.notna().all(axis=None)
    for name in ("s0", "s5"):
        alone = classify(mixed[name], reference=REFERENCE).calls.drop(columns="fdr")
        assert_frame_equal(alone, together.loc[[name]], check_exact=True)


def test_the_file_is_the_same_in_any_order_and_names_no_sample(tmp_path):
    REFERENCE.save(tmp_path / "a.h4g")
    h4g.fit_reference(TRAIN.iloc[::-1, ::-1], labels=KNOWN).save(tmp_path / "b.h4g")
    assert (content := (tmp_path / "a.h4g").read_bytes()) == (tmp_path / "b.h4g").read_bytes()
    assert b'"s1"' not in gzip.decompress(content)
    assert_frame_equal(*(classify(X, reference=r).calls for r in (REFERENCE, tmp_path / "a.h4g")))


def test_a_class_of_one_sample_is_said_to_hold_its_values():
    means = TRAIN.T.groupby(KNOWN).mean().T
    with pytest.warns(h4g.Hope4GenesWarning, match="A, B, C, D. So the reference holds"):
        reference = h4g.fit_reference(means, labels=list(means))
    result = classify(X, reference=reference)
    assert said(result) == "" and (result.calls["prediction"] == LABELS).all()
    assert_frame_equal(classify(X, means).calls, result.calls)


def test_the_explanation_sums_to_the_log_odds():
    result = classify(X.mask(X > 11), reference=REFERENCE)
    odds = result.scores.loc["s0"].nlargest(2)
    assert result.explain("s0")["contribution"].sum() == pytest.approx(
        np.log(odds.iloc[0] / odds.iloc[1])
    )


def test_p_values_on_noise():
    x, _ = simulate.around(0 * TABLE, "A" * 2000)
    noise = x.sub(x.mean(axis=1), axis=0) + 8
    assert 0.02 < (classify(noise, reference=REFERENCE).calls["p_value"] < 0.05).mean() < 0.07


def test_adapting_learns_a_shift_but_not_from_one_class():
    shifted = X.add(0.45 * (TABLE["A"] - TABLE["B"]) + 0.45 * (TABLE["C"] - TABLE["D"]), axis=0)
    assert accuracy(shifted) < 0.9 < 0.97 < accuracy(shifted, adapt=True)
    calls = [classify(x, reference=REFERENCE, adapt=True).calls for x in (X, X.iloc[:, ::-1])]
    assert_frame_equal(calls[0], calls[1].iloc[::-1], check_exact=True)
    one = simulate.around(TABLE, "B" * 20, seed=3)[0]
    result = classify(one, reference=REFERENCE, adapt=True)
    assert (result.calls["prediction"] == "B").all() and "single class" in said(result)


@pytest.mark.parametrize("method", METHODS)
def test_a_reference_of_markers_adapts_too(method):
    x, signature, labels = simulate.cohort(n=120)
    reference = h4g.fit_reference(x.iloc[:, :60], signature, method=method)
    x, labels = x.iloc[:, 60:], labels.iloc[60:]
    shifted = x.add(np.where(x.index.isin(signature["A"]), 4, 0), axis=0)
    assert "adapt=True" in said(classify(shifted, reference=reference))
    assert accuracy(shifted, labels, reference) < 0.7
    result = classify(shifted, reference=reference, adapt=True)
    assert (result.calls["prediction"] == labels).all() and "another scale" not in said(result)
    assert accuracy(x.loc[:, labels == "B"], "B", reference, adapt=True) >= accuracy(
        x.loc[:, labels == "B"], "B", reference
    )


@pytest.mark.parametrize("signature", [None, TABLE])
def test_log_ratios_need_a_cohort_and_adapt(signature):
    reference = quietly(h4g.fit_reference, TRAIN, signature, labels=KNOWN)
    ratios = X.sub(X.mean(axis=1), axis=0)
    for x in (ratios["s0"], ratios):
        with refused("log ratios.*adapt=True"):
            classify(x, reference=reference)
    with refused("One such sample cannot"):
        classify(ratios["s0"], reference=reference, adapt=True)
    assert accuracy(ratios, reference=reference, adapt=True) > 0.95


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "or labels= to learn"),
        ({"labels": ["A"] * 40}, "at least two"),
        ({"labels": KNOWN, "method": "ntp"}, "needs a signature"),
        ({"labels": KNOWN, "batch": KNOWN}, "batch= needs a signature"),
        ({"signature": {"A": ["G1"], "B": ["G2"]}, "method": "profile"}, "table of profiles"),
    ],
)
def test_refusals(options, words):
    with refused(words):
        h4g.fit_reference(TRAIN, **options)


def test_too_few_genes():
    with refused("has 5 of the profiles' 800 genes"):
        classify(X.iloc[:5], reference=REFERENCE)
    assert "unsteady" in said(classify(X.iloc[:30], reference=REFERENCE))


def test_levels_against_a_reference_of_ratios_are_warned_of():
    reference = h4g.fit_reference(TRAIN.sub(TRAIN.mean(axis=1), axis=0), labels=KNOWN)
    assert "learned from log ratios" in said(classify(X, reference=reference))
    assert accuracy(X, reference=reference, adapt=True) > 0.95


def test_probes_are_learned_under_their_genes():
    golub = h4g.datasets.golub()
    train, labels = golub.train_expression, golub.train_labels
    expected = classify(golub.expression, reference=h4g.fit_reference(train, labels=labels)).calls
    probes = train.set_axis([f"{i}_at" for i in range(len(train))])
    for x, options in [
        (probes.assign(Symbol=train.index), {}),
        (probes.assign(ours=train.index, Symbol="TP53"), {"gene_column": "ours"}),
        (probes, {"gene_map": pd.DataFrame({"title": "a gene", "to": train.index}, probes.index)}),
    ]:
        reference = h4g.fit_reference(x, labels=labels, **options)
        assert_frame_equal(classify(golub.expression, reference=reference).calls, expected)
        assert h4g.cross_validate(x, labels, **options).evaluation.accuracy > 0.9


def test_z_scores_suit_a_reference_of_z_scores_whose_centre_is_above_0():
    x, signature, labels = simulate.cohort((5, 40, 40), n=200, effect=3, shares=[0.8, 0.1, 0.1])
    z = x.sub(x.mean(axis=1), axis=0).div(x.std(axis=1), axis=0)
    assert accuracy(z, labels, h4g.fit_reference(z, signature, labels=labels)) == 1


def test_a_cell_with_genes_that_its_nearest_class_lacks_is_unknown():
    rng, owners = np.random.default_rng(0), np.repeat(list("ABCD"), 60)

    def cells(rates, n):
        counts = rng.poisson(rates[:, None] + 0.02, (len(owners), n))
        return pd.DataFrame(np.log1p(counts)).add_prefix("g", axis=0)

    x = pd.concat([cells(2.0 * (owners == name), 40) for name in "ABCD"], axis=1, ignore_index=True)
    reference = simulate.quietly(
        h4g.fit_reference, x.add_prefix("c"), labels=np.repeat(list("ABCD"), 40)
    )
    usual = cells(2.0 * (owners == "A"), 40).add_prefix("c")
    new = usual.copy()
    new.iloc[60::9] = 3.5  # a few genes of each other class
    flags = [simulate.classify(one, reference).calls["flag"] for one in (usual, new)]
    assert (flags[0] == "none").all() and (flags[1] == "unknown").mean() > 0.9
