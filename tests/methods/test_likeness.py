"""Many profiles, and the cells that they name."""

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from hope4genes._data.centroids import Centroids
from hope4genes._data.tree import best_two
from hope4genes._io.catalogue import ontology
from hope4genes._kernels.rises import second_shares
from tests import simulate
from tests.files import refused
from tests.reference import likeness as slow
from tests.simulate import classify

BLOOD = h4g.datasets.pbmc()


def cells_of(kind, n=20):
    amounts = np.expm1(simulate.atlas("cell-type")[kind]).clip(0)
    counts = np.random.default_rng(0).poisson(3000 * amounts / amounts.sum(), (n, len(amounts)))
    return pd.DataFrame(counts.T, amounts.index).add_prefix("c")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_it_equals_the_slow_reference(form):
    x, labels = simulate.around(simulate.centroids(60, "ABCDE"), "ABCDE" * 6)
    x = (x - 7).clip(0)
    reference = h4g.fit_reference(x, labels=labels, method="likeness")
    result = classify(form(x.T), reference, genes=x.index, samples_in="rows")
    state = result._evidence.model.state
    expected = slow.likenesses(x.loc[list(state.genes)].T.values, state.profiles, state.variance)
    assert_allclose(result.calls["statistic"], expected.max(axis=1), rtol=1e-4)
    assert list(result.calls["prediction"].cat.codes) == list(expected.argmax(axis=1))
    odds = result.scores.iloc[0].nlargest(2)
    assert result.explain(result.calls.index[0])["contribution"].sum() == pytest.approx(
        np.log(odds.iloc[0] / odds.iloc[1]), rel=1e-4
    )


def test_with_admixtures_it_equals_the_slow_reference(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(8, 1, (200, 40))).rename(index="g{}".format, columns=str)
    admixtures = pd.DataFrame(rng.normal(size=(200, 3)), table.index)
    atlas = Centroids(table, admixtures=admixtures)
    x = table.iloc[:, :9] + rng.normal(0, 1, (200, 9)) + 2 * admixtures[[0]].to_numpy()
    result = classify(x, atlas)
    state = result._evidence.model.state
    values = x.loc[list(state.genes)].T.to_numpy()
    expected = slow.with_admixtures(values, state.profiles, state.admixtures, 30)
    assert_allclose(result.calls["statistic"], expected.max(axis=1), rtol=1e-4)
    assert list(result.calls["prediction"]) == list(x.columns)

    simulate.quietly(h4g.fit_reference, x, atlas).save(tmp_path / "atlas.h4g")
    assert_frame_equal(classify(x, tmp_path / "atlas.h4g").calls, result.calls)


@pytest.mark.parametrize("seed", range(3))
def test_its_kernels_equal_their_slow_twins(seed):
    rng = np.random.default_rng(seed)
    overlaps, may = np.corrcoef(rng.normal(size=(9, 30))), rng.random((9, 9)) < 0.6
    np.fill_diagonal(may, False)
    alike, shares = rng.random((50, 9)), rng.dirichlet(np.full(9, 0.2), 50)
    expected = [slow.second_share(row, overlaps, may) for row in alike]
    assert_allclose(second_shares(alike, alike.argmax(axis=1), overlaps, may), expected)
    parents = np.array([rng.integers(-1, c) for c in range(9)])
    best, _, totals = best_two(shares, parents, 0.75)
    expected = [slow.descent(row, parents, 0.75) for row in shares]
    assert_allclose(np.column_stack([best, totals[np.arange(50), best]]), expected)


def test_a_cells_name_does_not_depend_on_its_neighbours_or_its_species():
    x = BLOOD.expression.iloc[:, :40]
    calls = classify(x, "cell-type").calls.drop(columns="fdr")
    for part in (x.iloc[:, :1], x.iloc[:, :1].rename(index=str.capitalize)):
        alone = classify(part, "cell-type").calls
        assert alone["prediction"].item() == calls["prediction"].iloc[0]
    assert_frame_equal(classify(x, "cell-type", block_size=7).calls.drop(columns="fdr"), calls)


def test_sorted_cells_get_their_term_and_immune_does_not_know_them():
    x = cells_of("hepatocyte")
    calls = classify(x, "cell-type").calls
    assert set(zip(calls["prediction"], calls["ontology_id"], strict=True)) == {
        ("hepatocyte", "CL:0000182")
    }
    wrong = classify(pd.concat([x, cells_of("T cell").add_prefix("t")], axis=1), "immune").calls
    assert (wrong["flag"][:20] == "unknown").all() and (wrong["flag"][20:] != "unknown").all()
    assert set(wrong["resembles"][:20]) == {"hepatocyte"}


def test_a_tissue_narrows_the_types():
    assert "hepatocyte" in h4g.read_signature("cell-type", tissue="liver").classes
    assert "hepatocyte" not in h4g.read_signature("cell-type", tissue="blood").classes
    with refused("(?i)tissue"):
        h4g.read_signature("cell-type", tissue="Mars")


def test_the_terms_are_a_tree_with_one_id_each():
    terms = ontology.terms()
    assert terms["id"].str.fullmatch(r"CL:\d{7}").all() and terms["id"].is_unique
    assert set(ontology.parents().values()) <= set(terms.index)
    assert [name for name in terms.index if ontology.term_of(name) != name] == []


def test_a_parent_is_right_at_its_own_level():
    result = classify(BLOOD.expression, "immune")
    labels = result.calls["level_1"].astype(object)
    labels = labels[labels == "T cell"].replace("T cell", "CD8 T cell")
    scored = [simulate.quietly(h4g.evaluate, result, labels, level=n).accuracy for n in (None, 1)]
    assert scored[0] < 0.7 and scored[1] == 1


def test_smoothing_keeps_each_name_with_its_term():
    adata = anndata.AnnData(BLOOD.expression.T.iloc[:90])
    labels = BLOOD.labels.to_numpy()[:90]
    adata.obsp["connectivities"] = sparse.csr_matrix((labels[:, None] == labels) * 1.0)
    simulate.quietly(h4g.annotate, adata, "cell-type", smooth=True)
    names, ids = adata.obs["hope4genes"], adata.obs["hope4genes_ontology_id"]
    assert list(ontology.terms()["id"][names]) == list(ids)
