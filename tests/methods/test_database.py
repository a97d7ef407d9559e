import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from tests import simulate
from tests.files import refused
from tests.reference import graded as slow
from tests.simulate import METHODS, classify, quietly, said


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_the_slow_reference(seed):
    x, signature, _ = simulate.database(120, seed)
    x = np.log1p(x.loc[sorted({gene for genes in signature.values() for gene in genes})])
    direction = np.array([x.index.isin(genes) for genes in signature.values()]) * 1
    values = x.to_numpy().T
    scores, columns = slow.apply(values, direction, *slow.fit_database(values, direction))
    result = classify(x, signature)
    assert_allclose(result.scores, scores, atol=1e-6)
    assert_allclose(result.calls["p_value"], columns["p_value"], rtol=1e-4)


def test_absent_types_collect_almost_no_cells():
    x, signature, labels = simulate.database()
    result = classify(x, signature)
    assert h4g.evaluate(result, labels).accuracy > 0.98
    assert "hold 3 of its 12 types" in said(result, "decisions") and said(result) == ""
    assert result.coverage["status"].tolist() == ["found"] * 3 + ["not_found"] * 9
    assert h4g.evaluate(classify(x, signature, database=False), labels).accuracy < 0.95


def test_a_sorted_sample_comes_out_as_its_type():
    x, signature, labels = simulate.database()
    x = x * np.where(x.index.isin(signature["B"]), 3, 1)[:, None]
    assert (classify(x.loc[:, labels == "B"], signature).calls["prediction"] == "B").mean() > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_thin_types_are_set_aside_with_one_note(method):
    x, signature, _ = simulate.database(40)
    signature |= {"thin": ["Ag0", "other199", "gone"], "empty": ["lost"]}
    result = classify(x, signature, **simulate.with_method(method, shuffles=10, replicas=5))
    assert list(result.coverage.query("status == 'set_aside'").index) == ["thin", "empty"]
    assert said(result, "decisions").count("Set aside 2 types") == 1 and "thin" not in said(result)
    with refused("No usable marker"):
        classify(x, signature, method=method, database=False)


def test_a_short_list_with_an_empty_class_is_an_error():
    x, signature, _ = simulate.database(40)
    with refused("No usable marker"):
        classify(x, {name: genes[:3] for name, genes in signature.items()} | {"empty": ["lost"]})


def test_a_long_list_whose_types_are_all_there_is_fitted_as_any_other():
    x, signature, _ = simulate.cohort((12,) * 10, n=100)
    assert_frame_equal(classify(x, signature).calls, classify(x, signature, database=False).calls)


def test_a_reference_holds_what_was_found_and_order_changes_nothing(tmp_path):
    x, signature, _ = simulate.database()
    expected = classify(x, signature)
    quietly(h4g.fit_reference, x.iloc[:, ::-1], signature).save(tmp_path / "r.h4g")
    found = classify(x, reference=tmp_path / "r.h4g", block_size=7)
    assert_frame_equal(found.calls, expected.calls, check_exact=True)
    table = found.explain("s0")
    odds = found.scores.loc["s0"]
    lead = np.log(odds[table.attrs["winner"]] / odds[table.attrs["runner_up"]])
    assert table["contribution"].sum() == pytest.approx(lead)
    lacking = classify(
        x.drop(signature["absent0"]), reference=tmp_path / "r.h4g", transform="cp10k"
    )
    assert lacking.coverage.loc["absent0", "status"] == "set_aside"


def test_p_values_on_noise_stay_valid():
    _, signature, _ = simulate.database(10)
    x = simulate.cells(n=3000, effect=0).expression
    assert (classify(x, signature).calls["p_value"] < 0.05).mean() < 0.06


def test_a_summary_of_very_many_classes_lists_those_with_a_call():
    x, signature, _ = simulate.database()
    signature |= {f"more{i}": list(x.index[150 + 6 * i :][:10]) for i in range(15)}
    text = classify(x, pd.Series(signature))._summary()
    assert "Found 3 of 27 classes" in text and "more" not in text


def test_data_with_very_few_of_the_markers_is_warned_of():
    x, signature, _ = simulate.database()
    assert "of a typical type's 14 markers" in said(classify(x.iloc[::4], signature))
