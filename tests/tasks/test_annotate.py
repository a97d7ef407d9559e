import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hope4genes as h4g

PBMC = h4g.datasets.pbmc()
# A slash cannot stand in the name of anything in an HDF5 file.
SIGNATURE = {name.replace("NK", "NK/ILC"): genes for name, genes in PBMC.signature.items()}


def same_values(first, second):
    """Newer versions of anndata read text back as another type."""
    pd.testing.assert_frame_equal(
        first, second, check_dtype=False, check_categorical=False, check_index_type=False
    )


@pytest.fixture
def adata():
    adata = anndata.AnnData(PBMC.expression.T, obs=PBMC.labels.replace("NK", "NK/ILC").to_frame())
    adata.X = sparse.csr_matrix(adata.X * (np.arange(465) > 0)[:, None])  # the first cell is empty
    return adata


def test_it_writes_what_classify_returns(adata):
    result = h4g.classify(adata, SIGNATURE, max_fdr=0.01)
    assert h4g.annotate(adata, SIGNATURE, key_added="type", max_fdr=0.01) is None
    for name, column in result.calls.items():
        written = adata.obs["type" if name == "prediction" else f"type_{name}"]
        assert written.astype(object).equals(column.astype(object))
    np.testing.assert_array_equal(adata.obsm["type_scores"], result.scores)
    assert list(adata.uns["type"]["classes"]) == list(SIGNATURE)
    assert adata.uns["type"]["options"]["max_fdr"] == 0.01
    assert adata.obs["type_status"].iloc[0] == "no_evidence"


def test_a_copy_or_a_view_leaves_the_original_alone(adata):
    copy = h4g.annotate(adata, SIGNATURE, copy=True)
    view = adata[:300]
    with pytest.warns(anndata.ImplicitModificationWarning):
        h4g.annotate(view, SIGNATURE)
    assert (copy.obs["hope4genes"].count(), view.obs["hope4genes"].count()) == (464, 299)
    assert list(adata.obs) == ["class"] and not adata.uns and not adata.obsm


@pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
@pytest.mark.parametrize(
    ("method", "name"), [("graded", "a.h5ad"), ("graded", "a.zarr"), ("ntp", "a.h5ad")]
)
def test_the_object_still_saves(adata, tmp_path, method, name):
    h4g.annotate(adata, {**SIGNATURE, "B": [*SIGNATURE["B"], "?"]}, groupby="class", method=method)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (adata.write_zarr if name == "a.zarr" else adata.write_h5ad)(tmp_path / name)
    again = (anndata.read_zarr if name == "a.zarr" else anndata.read_h5ad)(tmp_path / name)
    same_values(again.obs, adata.obs)
    before, after = adata.uns["hope4genes"], again.uns["hope4genes"]
    for table in ("groups", "coverage"):
        same_values(after[table], before[table])
    assert list(after["decisions"]) == list(before["decisions"])
    assert after["options"] == before["options"]


def test_a_backed_object(adata, tmp_path):
    adata.write_h5ad(tmp_path / "a.h5ad")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r+")
    with pytest.raises(h4g.Hope4GenesError, match="to_memory"):
        h4g.annotate(backed[:50], SIGNATURE)
    h4g.annotate(backed, SIGNATURE)
    backed.write()
    backed.file.close()
    h4g.annotate(adata, SIGNATURE)
    same_values(anndata.read_h5ad(tmp_path / "a.h5ad").obs, adata.obs)


def test_groups_take_the_best_mean_score(adata):
    adata.obs["cluster"] = ["empty", None, *adata.obs["class"][2:]]
    h4g.annotate(adata, SIGNATURE, groupby="cluster")
    scores = pd.DataFrame(adata.obsm["hope4genes_scores"], adata.obs_names, list(SIGNATURE))
    means = scores.groupby(adata.obs["cluster"]).mean()
    groups = adata.uns["hope4genes"]["groups"]
    np.testing.assert_allclose(adata.uns["hope4genes"]["group_scores"], means)
    assert groups["prediction"].dropna().to_dict() == {name: name for name in SIGNATURE}
    assert groups.loc["empty", ["n_cells", "status"]].tolist() == [1, "no_evidence"]
    t_cells = adata.obs[adata.obs["cluster"] == "T"]
    assert groups.loc["T", "agreement"] == pytest.approx((t_cells["hope4genes"] == "T").mean())
    assert adata.obs["hope4genes_group"][:2].isna().all()
    assert list(adata.obs["hope4genes_group"][2:]) == list(adata.obs["class"][2:])


def test_a_group_of_an_unlisted_type_gets_no_call(adata):
    partial = {name: genes for name, genes in SIGNATURE.items() if name != "B"}
    novelty = h4g.classify(adata, partial).calls["novelty"]
    limit = novelty[adata.obs["class"] != "B"].quantile(0.9)
    h4g.annotate(adata, partial, groupby="class", max_novelty=limit)
    status = adata.uns["hope4genes"]["groups"]["status"]
    assert status[status != "ok"].to_dict() == {"B": "below_threshold"}


def test_a_second_run_leaves_nothing_stale(adata):
    h4g.annotate(adata, SIGNATURE, groupby="class")
    adata.uns["hope4genes_colors"] = ["red"] * 6
    h4g.annotate(adata, {name: SIGNATURE[name] for name in ("T", "Dendritic", "B")})
    assert "hope4genes_group" not in adata.obs and "groups" not in adata.uns["hope4genes"]
    assert "hope4genes_colors" not in adata.uns


@pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
@pytest.mark.filterwarnings("ignore:Observation names are not unique")
def test_batch_names_a_column_even_where_barcodes_repeat(adata):
    adata.obs["donor"] = donors = np.arange(465) // 240
    adata.obs_names = [f"cell{i % 240}" for i in range(465)]
    expected = h4g.classify(adata, SIGNATURE, batch=list(donors)).scores
    h4g.annotate(adata, SIGNATURE, batch="donor")
    np.testing.assert_array_equal(adata.obsm["hope4genes_scores"], expected)
    assert adata.obs_names[240] == "cell0"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groupby": "leiden"}, "The columns are: class"),
        ({"batch": "donor"}, "batch= must name a column"),
        ({"groupby": "class", "key_added": "class"}, "would replace"),
        ({"key_added": "a/b"}, "no slash"),
        ({"tissue": "Liver"}, "no column of tissue"),
    ],
)
def test_bad_options_change_nothing(adata, options, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        h4g.annotate(adata, SIGNATURE, **options)
    assert list(adata.obs) == ["class"] and not adata.uns and not adata.obsm


def test_a_table_is_sent_to_classify():
    with pytest.raises(h4g.Hope4GenesError, match="use classify"):
        h4g.annotate(PBMC.expression, SIGNATURE)


def test_obs_has_only_the_classes_that_were_called_and_no_stale_colours(adata):
    adata.uns["hope4genes_colors"] = ["red"]
    h4g.annotate(adata, "cell-type")
    for name in ("hope4genes", "hope4genes_secondary", "hope4genes_level_1"):
        assert set(adata.obs[name].cat.categories) == set(adata.obs[name].dropna())
    assert "hope4genes_colors" not in adata.uns


def test_a_cell_with_no_gene_of_the_cycle_is_resting():
    genes = h4g.read_signature("cell-cycle").to_frame().groupby("gene")["direction"].min()
    rates = np.where(genes == "up", 5, 0.01)
    counts = np.random.default_rng(0).poisson(rates, (200, len(genes)))
    cells = anndata.AnnData(np.log1p(counts), var=genes.to_frame())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
        h4g.annotate(cells, "cell-cycle")
    is_silent = ~counts[:, genes != "up"].any(axis=1)
    assert is_silent.sum() > 50 and set(cells.obs["hope4genes"][is_silent]) == {"G0/G1"}
