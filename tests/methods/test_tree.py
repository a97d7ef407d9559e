import gzip
import json

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from hope4genes._io.reference_file import from_bytes, to_bytes
from hope4genes._tasks.groups import call_groups
from tests import simulate
from tests.files import refused
from tests.simulate import classify, quietly, said

X, TREE, LABELS = simulate.tree()
IS_T = LABELS.isin(["CD4", "CD8"])


def test_it_goes_down_only_where_the_children_differ():
    result = classify(X, TREE)
    calls = result.calls
    assert calls["prediction"].tolist() == LABELS.tolist()
    assert calls["level_1"].tolist() == LABELS.mask(IS_T, "T").tolist()
    assert calls["level_2"].astype(object).fillna("").tolist() == LABELS.where(IS_T, "").tolist()
    assert list(calls["level_1"].cat.categories) == ["T", "B", "NK"]
    assert result.coverage.query("status == 'not_found'")["parent"].to_dict() == {
        "B1": "B",
        "B2": "B",
    }


def test_each_fork_is_the_flat_method_on_the_samples_that_reach_it():
    result = classify(X, TREE)
    top = classify(X, {"T": TREE["T"]["markers"], "B": TREE["B"]["markers"], "NK": TREE["NK"]})
    below = classify(X.loc[:, IS_T], TREE["T"]["children"]).scores
    expected = top.scores.join(below.mul(top.scores["T"][IS_T], axis=0)).fillna(0)
    expected.loc[IS_T, "T"] = 0
    assert_allclose(result.scores[expected.columns], expected)
    assert_allclose(result.calls["p_value"], top.calls["p_value"])
    assert (result.calls["confidence"] <= result.scores.max(axis=1)).all()
    assert result.calls["confidence"].min() > 0.9


@pytest.mark.parametrize(("sample", "pair"), [("s0", ["CD4", "CD8"]), ("s2", ["B"])])
def test_an_explanation_is_of_the_last_step(sample, pair):
    result = classify(X, TREE)
    table, scores = result.explain(sample), result.scores.loc[sample]
    names = [table.attrs["winner"], table.attrs["runner_up"]]
    assert names[: len(pair)] == pair and names[1] == result.calls["secondary"][sample]
    assert table["contribution"].sum() == pytest.approx(np.log(scores[names[0]] / scores[names[1]]))


@pytest.mark.parametrize("labels", [None, LABELS])
def test_a_saved_tree_calls_one_sample_as_it_does_the_cohort(labels, tmp_path):
    reference = h4g.fit_reference(X, TREE, labels=labels)
    reference.save(path := tmp_path / "tree.h4g")
    whole = classify(X, reference=reference, block_size=7).calls.drop(columns="fdr")
    assert (whole["prediction"] == LABELS).all()
    assert_frame_equal(classify(X["s1"], reference=path).calls.drop(columns="fdr"), whole[1:2])
    lacking = X.drop(TREE["T"]["children"]["CD8"])
    assert set(classify(lacking, reference=path).calls["prediction"][IS_T]) == {"T"}


def test_a_sparse_matrix_gives_the_same():
    values = X.sub(X.quantile(0.6, axis=1), axis=0).clip(lower=0)
    stored = sparse.csr_matrix(values.to_numpy())
    found = classify(stored, TREE, genes=X.index, samples=X.columns, block_size=50)
    assert_frame_equal(found.calls, classify(values, TREE).calls, check_exact=True)
    assert (found.calls["prediction"] == LABELS).mean() > 0.95


@pytest.mark.parametrize("change", [{"classes": [0, 1]}, {"genes": [0]}, {"centre": [0]}])
def test_a_fork_that_does_not_fit_is_refused(change):
    document = json.loads(gzip.decompress(to_bytes(h4g.fit_reference(X, TREE)._model)))
    document["state"]["forks"][1] |= change
    with refused("damaged"):
        from_bytes(gzip.compress(json.dumps(document).encode()))


def test_too_few_samples_stay_at_the_parent():
    result = classify(X.iloc[:, :16], TREE)
    assert set(result.calls["prediction"]) == {"T", "B", "NK"}
    assert "Not divided further" in said(result, "decisions")


def test_a_finer_call_is_right_and_a_right_parent_is_reported_apart():
    result = classify(X, TREE)
    assert h4g.evaluate(result, LABELS.mask(IS_T, "T")).accuracy == 1
    found = h4g.evaluate(result, LABELS.replace("B", "B1"))
    assert (found.accuracy, found.share_at_parent) == (0.75, 0.25) and "right parent" in repr(found)
    assert quietly(h4g.cross_validate, X, LABELS.mask(IS_T, "T"), TREE).evaluation.accuracy == 1


def test_a_cluster_stops_where_its_cells_part():
    groups = LABELS.mask(IS_T & (np.arange(len(LABELS)) < 120), "both")
    result = classify(X, TREE)
    result.scores.loc[groups == "both", ["CD4", "CD8", "T"]] = 0.4, 0.4, 0.2
    table = call_groups(result, groups).table
    assert table["prediction"].to_dict() == {name: name for name in set(LABELS)} | {"both": "T"}
    assert table.loc["both", ["agreement", "flag"]].tolist() == [1, "none"]


@pytest.mark.parametrize("options", [{"method": "ntp", "shuffles": 5}, {"center": "sample"}])
def test_other_methods_get_the_finest_classes(options):
    result = classify(X, TREE, **options)
    assert list(result.scores) == ["CD4", "CD8", "B1", "B2", "NK"]
    assert result.coverage["listed"]["CD4"] == 40 and "finest classes" in said(result, "decisions")
    with refused("needs classes with parents"):
        classify(X, TREE["T"]["children"], method="tree")


def test_assays_get_the_finest_classes_too():
    result = classify({"a": X, "b": X}, {"a": TREE, "b": TREE})
    assert list(result.scores) == ["CD4", "CD8", "B1", "B2", "NK"]


def test_a_second_annotation_leaves_no_level_behind():
    adata = anndata.AnnData(X.T)
    h4g.annotate(adata, TREE)
    assert adata.obs["hope4genes_level_1"].nunique() == 3
    quietly(h4g.annotate, adata, TREE["T"]["children"])
    assert not adata.obs.columns.str.contains("level").any()


@pytest.mark.parametrize("is_tree", [True, False])
def test_smoothing_lets_neighbours_outvote_a_cell(is_tree):
    signature = TREE if is_tree else h4g.read_signature(TREE)._flattened()
    adata = anndata.AnnData(X.assign(s0=X["s3"], s4=np.nan).T)
    with refused("scanpy.pp.neighbors"):
        h4g.annotate(adata, signature, smooth=True)
    graph = pd.get_dummies(LABELS).to_numpy(float)
    adata.obsp["connectivities"] = sparse.csr_matrix(graph @ graph.T - np.eye(len(graph)))
    plain = quietly(h4g.annotate, adata, signature, copy=True)
    quietly(h4g.annotate, adata, signature, smooth=True)
    assert (plain.obs["hope4genes"]["s0"], adata.obs["hope4genes"]["s0"]) == ("NK", "CD4")
    assert pd.isna(adata.obs["hope4genes"]["s4"])
    expected = np.nanmean(plain.obsm["hope4genes_scores"][LABELS == "CD4"], axis=0)
    assert_allclose(adata.obsm["hope4genes_scores"][0], expected)
    assert not is_tree or adata.obs["hope4genes_level_1"]["s0"] == "T"
