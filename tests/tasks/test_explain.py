import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes import _score
from tests import simulate
from tests.plot.cohorts import case
from tests.simulate import METHODS, classify


@pytest.mark.parametrize(
    ("options", "scale"),
    [({}, np.log), ({"method": "ntp"}, np.asarray), ({"center": "sample"}, np.asarray)],
)
@pytest.mark.parametrize("make", [simulate.cohort, simulate.cells])
@pytest.mark.parametrize("sizes", [(20, 25), (20, 25, 15, 20)])
def test_contributions_sum_to_the_lead(options, scale, make, sizes):
    x, signature, _ = make(sizes, effect=1)
    signature["A"].append("Bg0")
    x = x.astype(float)
    x.loc[["Ag1", "Bg2"], "s1"] = np.nan
    if len(sizes) > 2:
        x.loc[signature["D"], "s2"] = np.nan
    result = classify(x, signature, **options)
    for name in ("s0", "s1", "s2"):
        table, call = result.explain(name), result.calls.loc[name]
        first, second = scale(result.scores.loc[name, [call["prediction"], call["secondary"]]])
        assert table["contribution"].sum() == pytest.approx(first - second)
        assert table.attrs["lead"] == pytest.approx(first - second)
        assert (table.attrs["winner"], table.index[-1]) == (call["prediction"], "baseline")


def test_a_genes_contribution_is_what_the_lead_loses_without_its_z():
    x, signature, _ = simulate.cohort((20, 20), effect=2)
    x.loc["Ag3", "s0"] = np.nan
    reference = h4g.fit_reference(x, signature)
    table = classify(x, reference=reference).explain("s0")
    model = reference._model
    x.loc["Bg4", "s0"] = model.centre[model.panel.genes.index("Bg4")]
    after = classify(x, reference=reference).explain("s0")
    assert table.attrs["lead"] - after.attrs["lead"] == pytest.approx(
        table.loc["Bg4", "contribution"]
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_large_matrix_is_read_again(method, monkeypatch):
    x, signature, _ = simulate.cells()
    options = simulate.with_method(method, max_fit_samples=100, block_size=64, shuffles=10)
    kept = classify(x, signature, **options)
    monkeypatch.setattr(_score, "_MOST_VALUES_KEPT", 0)
    assert_frame_equal(classify(x, signature, **options).explain("s200"), kept.explain("s200"))


def test_samples_that_cannot_be_explained():
    x, signature, _ = simulate.cohort()
    result = classify(x.assign(empty=0), signature)
    with pytest.raises(h4g.Hope4GenesError, match="no sample 'nobody'"):
        result.explain("nobody")
    with pytest.raises(h4g.Hope4GenesError, match="no call to explain"):
        result.explain("empty")


@pytest.mark.parametrize("name", ["graded", "ntp", "centroids", "profile", "database", "assays"])
def test_a_cluster_is_the_mean_of_its_members(name):
    result, _ = case(name)
    pairs = result.calls.groupby(["prediction", "secondary"], observed=True).groups
    (winner, second), members = max(pairs.items(), key=lambda pair: len(pair[1]))
    alone, whole = [result.explain(sample) for sample in members], result.explain(list(members))
    assert (whole.attrs["winner"], whole.attrs["runner_up"]) == (winner, second)
    expected = pd.concat([table["contribution"] for table in alone], axis=1).fillna(0).mean(axis=1)
    np.testing.assert_allclose(whole["contribution"], expected[whole.index], atol=1e-12)
    assert whole["contribution"].sum() == pytest.approx(whole.attrs["lead"])
    mask = result.calls.index.isin(members)
    for same in (mask, pd.Series(mask, result.calls.index)[::-1]):
        assert result.explain(same).equals(whole)


def test_members_that_disagree_count_against_the_clusters_call():
    x, signature, labels = simulate.tree()
    result = simulate.classify(x, signature)
    pure = labels.index[labels == "CD4"]
    own, mixed = (result.explain([*pure, *labels.index[labels == "CD8"][:n]]) for n in (0, 10))
    assert (mixed.attrs["winner"], mixed.attrs["runner_up"]) == ("CD4", "CD8")
    assert mixed.attrs["lead"] < 0.85 * own.attrs["lead"]
    for cluster, words in (
        ([], "no sample with"),
        (["s0", "x"], "no sample 'x'"),
        ([True], "mask"),
    ):
        with pytest.raises(h4g.Hope4GenesError, match=words):
            result.explain(cluster)
