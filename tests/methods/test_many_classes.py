import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._kernels.graded import logits
from hope4genes._methods.graded import network
from hope4genes._model.panel import Lists
from tests.files import refused
from tests.plot.cohorts import classify, planted
from tests.simulate import quietly


def many(p, n):
    return planted([f"K{c}" for c in range(p)], n, 8)


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_sparse_memories_give_the_distances_of_the_equation(seed, p):
    rng = np.random.default_rng(seed)
    m, bias = (
        np.where(rng.random((5, p)) < 0.2, np.nan, rng.normal(size=(5, p))),
        rng.normal(size=p),
    )
    m[:, 0] = rng.normal(size=5)
    mu = rng.normal(size=(p, p)) * (rng.random((p, p)) < 0.5)
    gaps = m[:, None, :] - mu
    expected = bias - 1.5 * np.nansum((gaps - np.nanmean(gaps, 2, keepdims=True)) ** 2, axis=2)
    found = logits(m, Lists.of_dense(mu), 3, bias, np.arange(p))
    np.testing.assert_allclose(found, np.where(np.isnan(m), -np.inf, expected), atol=1e-10)


def test_what_is_learned_grows_with_the_markers_and_calls_as_the_whole_would(monkeypatch, tmp_path):
    x, signature, labels = many(120, 360)
    reference = quietly(h4g.fit_reference, x, signature)
    state = reference._model.state
    assert len(state.weights) == 8 * 120 and len(state.memories) <= 51 * 120
    reference.save(tmp_path / "many.h4g")
    lacking = x.drop(signature["K0"])
    calls = classify(lacking, reference=tmp_path / "many.h4g").calls["prediction"]
    monkeypatch.setattr(network, "_NEIGHBOURS", 1000)
    whole = classify(lacking, reference=quietly(h4g.fit_reference, x, signature)).calls[
        "prediction"
    ]
    assert (calls == whole).mean() > 0.97 and (calls == labels).mean() > 0.95


@pytest.mark.parametrize("method", ["classic", "ntp", "centroid"])
def test_the_methods_that_grow_with_the_square_refuse_early(method):
    with refused(f"301 classes, and the limit for {method} is 300"):
        classify(*many(301, 5)[:2], method=method)
