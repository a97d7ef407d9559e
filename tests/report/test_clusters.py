"""The report on cells, and what it needs of an annotated AnnData."""

from urllib.parse import unquote

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc

import hope4genes as h4g
from hope4genes._tasks.annotated import stored_result
from hope4genes._views.clusters import clusters_of_anndata, clusters_of_result
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.report.pages import contents, find

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")


@pytest.fixture
def cells():
    """Their genes are spelled in another case than the markers, and one class is absent."""
    x, signature, labels = simulate.cells((20,) * 4, 300)
    adata = anndata.AnnData(x.rename(index=str.lower).loc[:, labels != "D"].T.astype("float32"))
    adata.obs["leiden"] = pd.Categorical(labels[adata.obs_names].map(dict(A="2", B="0", C="1")))
    adata.obsm["X_umap"] = np.random.default_rng(0).normal(size=(adata.n_obs, 2))
    signature["A/x"] = signature.pop("A")
    return adata, signature


def test_a_saved_anndata_shows_its_clusters(browser, show, cells, tmp_path):
    adata, signature = cells
    h4g.annotate(adata, signature, groupby="leiden", key_added="type")
    adata.write_h5ad(tmp_path / "cells.h5ad")
    show(anndata.read_h5ad(tmp_path / "cells.h5ad"), key="type")
    assert contents(browser, "#clusters td:nth-child(3)") == ["B", "C", "A/x"]
    assert contents(browser, "#clusters td:nth-child(7)")[0].startswith("bg")
    pictures = browser.find_elements("css selector", "#clusters img")
    assert [picture.get_attribute("alt") for picture in pictures] == [
        "Calls of 225 cells on the embedding",
        "The best markers of each class",
    ]
    assert "2: A/x" in unquote(pictures[1].get_attribute("src"))
    assert "were not kept" in find(browser, "#evidence").text


def test_the_dots_are_the_groups_means_and_shares(cells):
    adata, signature = cells
    h4g.annotate(adata, signature, groupby="leiden")
    dots = clusters_of_anndata(adata, "hope4genes", stored_result(adata, "hope4genes"), None).dots
    counts = adata.to_df()
    logs = np.log1p(counts.div(counts.sum(axis=1), axis=0) * 1e4)[dots.means.columns]
    for found, values in ((dots.means, logs), (dots.shares, logs > 0)):
        expected = values.groupby(adata.obs["leiden"].astype(str)).mean().loc[found.index]
        np.testing.assert_allclose(found, expected, rtol=1e-5)
    direct = clusters_of_result(h4g.classify(adata, signature), adata.obs["leiden"], None).dots
    np.testing.assert_allclose(direct.means, dots.means)


def test_scanpy_plots_the_markers_and_no_unused_class(cells):
    adata, signature = cells
    h4g.annotate(adata, signature, groupby="leiden")
    assert list(adata.obs["hope4genes_group"].cat.categories) == ["B", "C", "A/x"]
    markers = adata.uns["hope4genes"]["markers"]
    assert sorted(markers["B"]) == sorted(gene.lower() for gene in signature["B"])
    drawn = sc.pl.dotplot(adata, markers, "hope4genes_group", return_fig=True)
    assert drawn.dot_color_df[markers["B"][0]].idxmax() == "B"


def test_an_anndata_that_has_changed_or_is_from_an_older_release(browser, show, cells):
    adata, signature = cells
    with refused("Run annotate on it first"):
        show(adata)
    h4g.annotate(adata, signature, groupby="leiden")
    with refused("not in obsm. Choose among: X_umap"):
        show(adata, embedding="tsne")
    part = adata[adata.obs["leiden"] != "0"].copy()
    del (
        part.obs["hope4genes_flag"],
        part.obs["hope4genes_nearest"],
        part.uns["hope4genes"]["markers"],
    )
    show(part)
    assert "have changed since" in (text := find(browser, "#clusters").text)
    assert "annotate it again" in text


@pytest.mark.parametrize("source", ["cells.h5ad", "cells.zarr", "cells.tsv"])
def test_the_command_writes_what_annotate_would(cells, tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    adata, signature = cells
    adata.uns["mine"], is_table = "kept", source.endswith(".tsv")
    h4g.Signature(signature).to_frame().to_csv("markers.tsv", sep="\t", index=False)
    adata.obs.rename_axis("cell").to_csv("clusters.csv")
    adata.to_df().T.to_csv("cells.tsv", sep="\t")
    adata.write_h5ad("cells.h5ad")
    adata.write_zarr("cells.zarr")
    command = ["markers.tsv", "--groupby", "clusters.csv:leiden" if is_table else "leiden"]
    more = ["--scores", "scores.csv", "--report", "r.html", "--methods-text", "methods.txt"]
    assert run(["classify", source, *command, "-o", "once.h5ad", *more]) == 0
    assert (
        run(["classify", "once.h5ad", "markers.tsv", "--groupby", "leiden", "-o", "twice.h5ad"])
        == 0
    )
    h4g.annotate(adata, signature, groupby="leiden")
    for written in map(anndata.read_h5ad, ("once.h5ad", "twice.h5ad")):
        assert written.obs.astype(str).equals(adata.obs[written.obs.columns].astype(str))
        assert set(written.obs) == set(adata.obs) and (written.to_df() == adata.to_df()).all(
            axis=None
        )
        assert is_table or (written.uns["mine"], "X_umap" in written.obsm) == ("kept", True)
    scores = pd.read_csv("scores.csv", index_col="sample", float_precision="round_trip")
    assert (scores.to_numpy() == adata.obsm["hope4genes_scores"]).all()
    assert ("on the embedding" in (tmp_path / "r.html").read_text()) == (not is_table)
    assert (tmp_path / "methods.txt").read_text().startswith("We classified 225 samples")
