from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hope4genes._data.tree import best_two
from hope4genes._tasks.groups import call_groups
from hope4genes._tasks.smooth import smoothed
from tests import simulate


@pytest.mark.parametrize("options", [{"method": "ntp"}, {"center": "sample"}, {}])
def test_one_sample_without_a_class_does_not_decide_its_group(options):
    x, signature, labels = simulate.cohort()
    x.loc[signature["A"], "s1"] = np.nan
    table, _, _ = call_groups(simulate.classify(x, signature, **options), labels)
    assert table["prediction"].tolist() == list(table.index) and table["score"].notna().all()


def tree_result(shares):
    """A result of the tree T > CD4, CD8 beside B, whose cells have these scores of the four."""
    markers = {"class": ["T", "CD4", "CD8", "B"], "parent": ["", "T", "T", ""]}
    table = pd.DataFrame(markers).merge(pd.Series(range(5), name="number"), "cross")
    table["gene"] = table["class"] + "_" + table.pop("number").astype(str)
    kinds = np.resize(["CD4", "CD8", "B"], len(shares))
    is_on = [(kinds == name) | (name == "T") & (kinds != "B") for name in table["class"]]
    x = pd.DataFrame(np.random.default_rng(0).normal(5 + 3 * np.array(is_on)), table["gene"])
    result = simulate.classify(x.add_prefix("c"), table)
    scores = pd.DataFrame(shares, result.scores.index, result.scores.columns)
    best, _, _ = best_two(shares, result._parents, 2 / 3)
    called = pd.Categorical.from_codes(best, dtype=result.calls["prediction"].dtype)
    calls = result.calls.assign(prediction=called, nearest=called)
    calls.loc[:, "flag"], calls.loc[:, "status"] = "none", "ok"
    return replace(result, scores=scores, calls=calls)


LEANS_TO_CD8, IS_CD8, LEANS_TO_CD4 = [0, 0.45, 0.55, 0], [0, 0.02, 0.98, 0], [0, 0.55, 0.45, 0]


@pytest.mark.parametrize(("n_sure", "call"), [(6, "T"), (24, "CD8")])
def test_a_group_is_no_finer_than_its_cells_and_their_parents_agree(n_sure, call):
    result = tree_result(np.array([IS_CD8] * n_sure + [LEANS_TO_CD8] * (60 - n_sure)))
    table = call_groups(result, pd.Series(["all"] * 60)).table.iloc[0]
    assert (table["prediction"], table["agreement"], table["flag"]) == (call, 1, "none")
    assert table["secondary"] == {"T": "B", "CD8": "CD4"}[call]


def test_neighbours_give_no_subtype_that_a_cell_speaks_against():
    result = tree_result(np.array([IS_CD8] * 40 + [LEANS_TO_CD8] * 10 + [LEANS_TO_CD4] * 10))
    calls = smoothed(result, sparse.csr_matrix(np.ones((60, 60)))).calls
    assert calls["prediction"].tolist() == ["CD8"] * 50 + ["T"] * 10
