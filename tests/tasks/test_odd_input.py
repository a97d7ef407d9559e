"""Any small input gives a coherent result or our own error, and no warning of numpy's.

`must_be_read` says, in plain pandas, which inputs may not be refused and which have to be.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import hope4genes as h4g
from hope4genes._io.reference_file import from_bytes, to_bytes
from tests.simulate import METHODS, with_method

MODES = ("cohort", "none", "sample", "batch", "reference", "labels")


def odd_case(rng):
    genes = [f"g{i}" for i in range(rng.integers(2, 12))]
    shape = len(genes), rng.integers(3, 14)
    values = [rng.normal(size=shape), rng.poisson(0.5, shape), rng.poisson(300, shape)]
    x = pd.DataFrame(values[rng.integers(3)] * rng.choice([1.0, 1.0, 1e-9, 1e12]), genes)
    x = x.mask(rng.random(shape) < rng.choice([0, 0, 0.1, 0.5]), rng.choice([np.nan, np.inf]))
    if rng.random() < 0.2:
        x = pd.concat([x, x.iloc[:2] * 2])
    rows = [
        (gene, name, rng.choice([0, 1, 2.5]), rng.choice([1, 1, 1, -1]))
        for name in "ABCD"[: rng.integers(2, 5)]
        for gene in rng.permutation([*genes, "gone"])[: rng.integers(1, 5)]
    ]
    return x, pd.DataFrame(rows, columns=["gene", "class", "weight", "direction"])


def must_be_read(x, signature, mode):
    """True, False, or None where that depends on rounding or on a chain of exclusions."""
    listed = signature[signature["gene"].isin(x.index)]
    if mode in ("reference", "labels"):  # the new data lacks the first row
        listed = listed[listed["gene"].isin(x.index[1:])]
    fewest = {"none": 1, "sample": 1, "batch": 8}.get(mode, 4)
    if listed["class"].nunique() < 2 or x.shape[1] < fewest:
        return False
    if fewest == 1:
        return True
    values = x.loc[signature["gene"][signature["gene"] != "gone"].unique()]
    values = values.where(np.isfinite(values))
    # A transform may level counts, and makes negative values 0.
    is_plain = values.index.is_unique and (
        values.abs().max(axis=None) < 30 or values.min(axis=None) > 0
    )
    varies = all((values.nunique(axis=axis) > 2).all() for axis in (0, 1))
    has_labels = mode != "labels" or {"A", "B"} <= set(listed["class"])
    return True if is_plain and varies and has_labels else None


def outcome(x, signature, rng, method, mode):
    shared = {"on_missing_class": "drop", "genes": x.index, "samples_in": "columns"}
    values = sparse.csc_matrix(x.to_numpy()) if rng.random() < 0.3 else x.to_numpy()
    gamma, rule = int(rng.integers(1, 5)), rng.choice(["paper", "scripts"]).item()
    classic = with_method(method, shuffles=20, gamma=gamma, rule=rule)
    if mode in ("reference", "labels"):
        labels = list(np.resize(list("ABC"), x.shape[1])) if mode == "labels" else None
        reference = h4g.fit_reference(values, signature, method=method, labels=labels, **shared)
        frozen = h4g.Reference(from_bytes(to_bytes(reference._model)))
        return h4g.classify(x.iloc[1:], reference=frozen, on_missing_class="drop", **classic)
    extra = {"batch": np.arange(x.shape[1]) % 2} if mode == "batch" else {"center": mode}
    return h4g.classify(values, signature, **shared, **classic, **extra)


@settings(max_examples=400)
@given(
    st.integers(0, 10**9),
    st.sampled_from(METHODS),
    st.sampled_from(MODES),
)
def test_odd_input(seed, method, mode):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
        case = odd_case(rng := np.random.default_rng(seed))
        try:
            result = outcome(*case, rng, method, mode)
        except h4g.Hope4GenesError as error:
            assert "damaged" not in str(error) and not must_be_read(*case, mode)
            return
        assert must_be_read(*case, mode) is not False
        calls = result.calls
        called = calls["status"] == "ok"
        assert calls["prediction"].notna().equals(called)
        assert calls["p_value"][called].between(0, 1).all()
        assert (calls["fdr"] >= calls["p_value"] * (1 - 1e-12))[called].all()
        for name in calls.index[calls["status"] != "no_evidence"][:3]:
            table, scores = result.explain(name), result.scores.loc[name]
            if called[name]:
                assert scores[calls["prediction"][name]] == scores.max()
                assert table.attrs["winner"] == calls["prediction"][name]
                assert "contribution" not in table or table["contribution"].notna().all()


@pytest.mark.parametrize("mode", MODES)
def test_many_of_the_cases_must_be_read(mode):
    verdicts = [must_be_read(*odd_case(np.random.default_rng(seed)), mode) for seed in range(100)]
    assert verdicts.count(True) >= 10 and False in verdicts
