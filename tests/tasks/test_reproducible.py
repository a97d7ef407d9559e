"""One seed gives one result."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from tests import simulate
from tests.simulate import METHODS, classify

pytestmark = pytest.mark.parametrize("method", METHODS)


def weak(kind):
    """Cohorts weak enough that votes split and p-values are not at their floor."""
    if kind == "cells":
        return simulate.cells(n=80, effect=0.7)
    made = simulate.cohort(effect=0.3)
    if kind == "overlaps":
        made.signature["A"] += made.signature["B"][:5]
        made.expression.iloc[3, 4] = np.nan
    return made


def assert_identical(one, other):
    assert_frame_equal(one.calls, other.calls.loc[one.calls.index], check_exact=True)
    assert_frame_equal(one.scores, other.scores.loc[one.calls.index], check_exact=True)


@pytest.mark.parametrize("kind", ["plain", "overlaps", "cells"])
@pytest.mark.parametrize("most", [25, 1000])
def test_threads_blocks_and_order_change_nothing(method, kind, most):
    x, signature, _ = weak(kind)
    options = simulate.with_method(method, gamma=22, shuffles=200, max_fit_samples=most)
    first = classify(x, signature, threads=1, **options)
    assert_identical(first, classify(x, signature, threads=3, block_size=7, **options))
    assert_identical(
        first, classify(x.sample(frac=1, axis=1, random_state=0), signature, **options)
    )
    assert_identical(first, classify(x, {c: g[::-1] for c, g in signature.items()}, **options))
    shuffled = classify(x.sample(frac=1, random_state=0), signature, **options)
    assert_frame_equal(first.calls, shuffled.calls, rtol=1e-8)


@pytest.mark.parametrize("kind", ["plain", "overlaps", "cells"])
@pytest.mark.parametrize("classes", ["CAB", "BA"])
def test_the_order_of_the_classes_changes_nothing(method, kind, classes):
    x, signature, _ = weak(kind)
    one, other = (
        classify(
            x,
            {c: signature[c] for c in order},
            **simulate.with_method(method, gamma=22, shuffles=200),
        )
        for order in (sorted(classes), classes)
    )
    assert list(other.scores) == list(classes)
    assert_frame_equal(one.calls, other.calls, check_categorical=False, rtol=1e-8)
    assert_frame_equal(one.scores, other.scores, check_like=True, rtol=1e-8)


@pytest.mark.parametrize("kind", ["overlaps", "cells"])
@pytest.mark.parametrize(
    "container", [np.ascontiguousarray, np.asfortranarray, sparse.csr_matrix, sparse.csc_array]
)
def test_the_container_changes_nothing(method, kind, container):
    x, signature, _ = weak(kind)
    names = {"genes": x.index, "samples": x.columns}
    found = classify(container(x.to_numpy().T), signature, method=method, block_size=16, **names)
    assert_identical(classify(x, signature, method=method), found)


def test_float32_gives_the_same_calls(method):
    x, signature, _ = weak("plain")
    single, double = (classify(x.astype(t), signature, method=method) for t in ("f4", "f8"))
    assert single.calls["prediction"].equals(double.calls["prediction"])


def test_the_seed_reaches_the_draws(method):
    x, signature, _ = weak("plain")
    runs = [classify(x, signature, method=method, seed=s, max_fit_samples=30) for s in (0, 0, 1)]
    assert_identical(runs[0], runs[1])
    assert not runs[0].calls["p_value"].equals(runs[2].calls["p_value"])


@pytest.mark.parametrize("sizes", [(20, 20), (20, 15, 20)])
def test_a_marker_that_goes_down_is_one_that_goes_up_negated(method, sizes):
    x, signature, _ = simulate.cohort(sizes, effect=0.4, others=0)
    table = pd.DataFrame(
        [(g, c) for c in signature for g in signature[c]], columns=["gene", "class"]
    )
    table["direction"] = np.where(table.index % 3 == 0, "down", "up")
    x = x - 7  # levels would count within each sample too, and a negated one is no level
    negated = x.copy()
    negated.loc[table["gene"][table["direction"] == "down"]] *= -1
    up, down = classify(x, signature, method=method), classify(negated, table, method=method)
    assert_frame_equal(up.calls, down.calls)
