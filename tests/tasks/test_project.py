import os
import subprocess
import sys

import anndata
import dask.array
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from hope4genes.cli import run
from tests.files import refused
from tests.reference import projection as slow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PATH = ["stem", "middle", "mature"]
GENES = [f"G{number}" for number in range(150)]
# Neighbouring stages share ten genes.
SETS = {"stem": GENES[:30], "middle": GENES[20:50], "mature": GENES[40:70], "other": GENES[70:100]}


def differentiating(n=240, seed=0):
    """Log counts, each cell's time from 0 to 2, and its label. One in six is of another type."""
    rng = np.random.default_rng(seed)
    time = np.where(np.arange(n) % 6, rng.uniform(0, 2, n), np.nan)
    shares = np.nan_to_num(np.maximum(1 - np.abs(time[:, None] - [0, 1, 2]), 0))
    shares = np.column_stack([shares, np.isnan(time)])
    rates = 0.15 + 4 * shares @ [np.isin(GENES, genes) for genes in SETS.values()]
    cells = pd.DataFrame(np.log1p(rng.poisson(rates)).T, GENES).add_prefix("cell")
    labels = np.array(list(SETS))[shares.argmax(axis=1)]
    return cells, pd.Series(time, cells.columns), pd.Series(labels, cells.columns)


X, TIME, LABELS = differentiating()
TRAIN, _, TRAIN_LABELS = differentiating(seed=1)
REFERENCE = h4g.fit_reference(TRAIN, labels=TRAIN_LABELS)
PROFILES = TRAIN.T.groupby(TRAIN_LABELS).mean().T
MODELS = {
    "reference": REFERENCE,
    "profiles": PROFILES,
    "centroids": PROFILES.sub(PROFILES.mean(axis=1), axis=0),
    "gene sets": SETS,
    "reference of markers": h4g.fit_reference(TRAIN, SETS),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=list(MODELS))


def with_gaps(cells):
    gaps = np.random.default_rng(2).random(cells.shape) < 0.1
    gaps[:, ::2] = False
    return cells.mask(gaps)


def assert_like_slow(row, expected):
    coordinates, position, off_path = expected
    assert_allclose(row.iloc[:-2], coordinates, atol=1e-5)
    assert_allclose(row.iloc[-2:], [position, off_path], atol=1e-3)


@pytest.mark.parametrize("is_sparse", [True, False])
def test_profiles_against_the_equations(is_sparse):
    # With so few genes, the reference uses all of them.
    reference = h4g.fit_reference(TRAIN.iloc[:100:5], labels=TRAIN_LABELS)
    state = reference._model.state.over(np.arange(20))
    cells = with_gaps(X.iloc[:, :40] + (0 if is_sparse else 1))
    found = h4g.project(cells, reference, path=PATH, transform="none")
    stages = [found.columns.get_loc(name) for name in PATH]
    for name, row in found.iterrows():
        x = cells.loc[list(state.genes), name].to_numpy()
        assert_like_slow(row, slow.on_profiles(x, state.profiles, state.variance, stages))


@pytest.mark.parametrize("is_sparse", [True, False])
def test_gene_sets_against_the_equations(is_sparse):
    rng = np.random.default_rng(0)
    table = h4g.Signature(SETS).to_frame()
    table["weight"] = rng.uniform(0.5, 2, len(table))
    table["direction"] = rng.choice(["up", "down"], len(table), p=[0.8, 0.2])
    signed = table.assign(weight=table["weight"].where(table["direction"] == "up", lambda w: -w))
    marks = signed.pivot(index="class", columns="gene", values="weight").loc[list(SETS)].fillna(0)
    cells = with_gaps(X.iloc[:, :40] + (0 if is_sparse else 1)).loc[marks.columns]
    z = (cells.T - cells.T.mean()) / cells.T.std()
    for name, row in h4g.project(cells, table, path=PATH).iterrows():
        assert_like_slow(row, slow.on_gene_sets(z.loc[name].values, marks.values, [0, 1, 2]))


@each_model
def test_the_position_follows_time_and_another_type_is_off_the_path(model):
    found = h4g.project(X, model, path=PATH)
    assert found["position"].corr(TIME, method="spearman") > 0.95
    assert found["position"].between(0, 2).all() and found["off_path"].between(0, 1).all()
    assert found["off_path"][TIME.isna()].min() > found["off_path"][TIME.notna()].max()
    backwards = h4g.project(X, model, path=PATH[::-1])
    assert_allclose(backwards["position"], 2 - found["position"], atol=1e-5)
    assert_frame_equal(h4g.project(X, model), found.iloc[:, :-2], check_exact=True)


def test_a_mixture_of_two_profiles_lies_between_them():
    shares = np.linspace(0, 1, 11)
    mixed = PROFILES[["stem", "mature"]] @ np.array([1 - shares, shares])
    found = h4g.project(mixed, PROFILES, path=["stem", "mature"])
    assert_allclose(found["position"], shares, atol=0.02)
    assert_allclose(found["off_path"], 0, atol=1e-3)
    assert (found["mature"].diff().dropna() > 0.01).all()


def test_a_set_gets_no_credit_for_the_genes_of_another():
    sets = {"whole": GENES[70:100], "half of it": GENES[85:115]}
    together = h4g.project(X, sets)["half of it"]
    alone = h4g.project(X, {"half of it": sets["half of it"]})["half of it"]
    assert alone[LABELS == "other"].mean() > 0.8
    assert abs(together[LABELS == "other"].mean()) < 0.15


def test_one_set_is_its_mean_z_even_where_it_is_off():
    genes = X.loc[GENES[70:73]].T
    assert (genes.sum(axis=1) == 0).any()
    expected = ((genes - genes.mean()) / genes.std()).mean(axis=1)
    assert_allclose(h4g.project(X, {"one": GENES[70:73]})["one"], expected, atol=1e-6)


def test_a_parent_holds_its_children_and_can_be_a_stage():
    lineage = TRAIN_LABELS.replace({"stem": "young", "middle": "young"})
    tree = h4g.fit_reference(
        TRAIN, labels=pd.concat([lineage, TRAIN_LABELS], axis=1, keys=["a", "b"])
    )
    found = h4g.project(X, tree, path=["young", "mature"])
    assert_allclose(found["young"], found["stem"] + found["middle"], atol=1e-6)
    assert found["position"][TIME > 1.8].min() > found["position"][TIME < 1].max()


def test_a_named_model_calls_the_same_lineages_highest():
    pbmc = h4g.datasets.pbmc()
    found = h4g.project(pbmc.expression, "cell-type").groupby(pbmc.labels).median()
    assert found["T cell"].idxmax() == "T" and found["B cell"].idxmax() == "B"


def test_a_sample_of_another_kind_is_named():
    with pytest.warns(h4g.Hope4GenesWarning) as caught:
        h4g.project(h4g.datasets.golub().expression, "colorectal-msi")
    assert any("of another kind mean little" in str(one.message) for one in caught)


def test_what_cannot_be_seen_has_no_coordinate():
    cells = X.copy()
    cells["cell0"], cells["cell1"] = 0.0, np.nan
    cells.loc[SETS["other"], "cell2"] = np.nan
    found = h4g.project(cells, REFERENCE, path=PATH)
    assert found.iloc[:2].isna().all(axis=None) and found.iloc[2:].notna().all(axis=None)
    with pytest.warns(h4g.Hope4GenesWarning, match="No coordinate for 1 class.*absent"):
        found = h4g.project(cells, {"absent": ["ABSENT1"], **SETS}, path=PATH)
    assert found["absent"].isna().all() and found.loc["cell1"].isna().all()
    assert found.columns[found.loc["cell2"].isna()].tolist() == ["absent", "other"]


@each_model
def test_one_result_in_every_form(model, tmp_path):
    cells = X.copy()
    cells.iloc[:9, 5] = np.nan
    expected = h4g.project(cells, model, path=PATH, threads=1)
    adata = anndata.AnnData(sparse.csr_matrix(cells.T))
    adata.obs_names, adata.var_names = cells.columns, cells.index
    adata.write_h5ad(tmp_path / "cells.h5ad")
    lazy = anndata.AnnData(dask.array.from_array(cells.T.values, (50, -1)), adata.obs, adata.var)
    for source in (adata, lazy, tmp_path / "cells.h5ad", cells.sample(frac=1, axis=1)):
        found = h4g.project(source, model, path=PATH, threads=2, block_size=7)
        assert_array_equal(found.loc[expected.index], expected)


def test_a_cluster_gives_the_same(tmp_path, capsys):
    anndata.AnnData(X.T).write_h5ad(file := tmp_path / "cells.h5ad")
    output = tmp_path / "found.tsv"
    REFERENCE.save(model := tmp_path / "own.h4g")
    with Client(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as own:
        flags = ["--path", ",".join(PATH), "--scheduler", own.scheduler.address, "-o", output]
        assert run(list(map(str, ["project", file, model, *flags, "--block-size", 50]))) == 0
    assert "cluster was not used" not in capsys.readouterr().err
    found = pd.read_csv(output, sep="\t", index_col=0, float_precision="round_trip")
    assert_array_equal(found.astype(np.float32), h4g.project(X, REFERENCE, path=PATH))


def test_the_command_takes_names_with_commas_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.to_csv("cells.tsv", sep="\t")
    sets = {"stem, early": SETS["stem"], "mature": SETS["mature"]}
    h4g.Signature(sets).to_frame().to_csv("sets.tsv", sep="\t", index=False)
    command = ["project", "cells.tsv", "sets.tsv", "--plot", "path.png", "-o", "found.csv"]
    assert run([*command, "--path", "stem,mature"]) == 2
    assert "names 'stem'" in capsys.readouterr().err and not os.path.exists("found.csv")
    assert run([*command, "--path", "stem, early", "--path", "mature"]) == 0
    expected = h4g.project(X, sets, path=list(sets))
    assert_allclose(pd.read_csv("found.csv", index_col=0), expected, atol=1e-6)
    assert os.path.getsize("path.png") > 10_000


@pytest.mark.r
def test_r_gives_the_same(tmp_path, r_library):
    X.to_numpy().T.tofile(tmp_path / "values")
    REFERENCE.save(tmp_path / "own.h4g")
    script = """
        x <- matrix(readBin("values", "double", 150 * 240), 150)
        dimnames(x) <- list(paste0("G", 0:149), paste0("cell", 0:239))
        found <- hope4genes::projectCells(x, "own.h4g", c("stem", "middle", "mature"))
        writeBin(as.vector(t(found)), "found")
    """
    environment = {**os.environ, "R_LIBS": str(r_library), "RETICULATE_PYTHON": sys.executable}
    environment.pop("PYTHON_SESSION_INITIALIZED", None)
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, env=environment, check=True)
    expected = h4g.project(X, REFERENCE, path=PATH)
    assert_array_equal(np.fromfile(tmp_path / "found").reshape(expected.shape), expected)


def test_an_anndata_keeps_the_result(tmp_path):
    adata = anndata.AnnData(X.T)
    sets = {"CD34+/CD38-": SETS["stem"], "mature": SETS["mature"]}
    h4g.project(adata, sets, path=list(sets), key_added=None)
    assert adata.obs.columns.empty and not adata.obsm and not adata.uns
    found = h4g.project(adata, sets, path=list(sets))
    adata.write_h5ad(tmp_path / "cells.h5ad")
    saved = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert_array_equal(saved.obsm["hope4genes_projection"], found[list(sets)])
    assert_array_equal(saved.obs[["hope4genes_position", "hope4genes_off_path"]], found.iloc[:, 2:])
    assert list(saved.uns["hope4genes_projection"]["classes"]) == list(sets)
    h4g.project(saved, SETS)
    assert saved.obs.columns.empty and "path" not in saved.uns["hope4genes_projection"]


def test_the_plot_shows_the_path_or_the_classes():
    pyplot.switch_backend("agg")
    found = h4g.project(X, REFERENCE, path=PATH)
    axes = h4g.plot.projection(found.iloc[:50], labels=LABELS).axes[0]
    assert_array_equal(axes.collections[0].get_offsets(), found.iloc[:50, -2:])
    assert [text.get_text() for text in axes.get_xticklabels()] == PATH
    axes = h4g.plot.projection(found, classes=["stem", "other"]).axes[0]
    assert_array_equal(axes.collections[0].get_offsets(), found[["stem", "other"]])
    axes = h4g.plot.projection(h4g.project(X, {"stem": SETS["stem"]})).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Rank", "stem")
    with refused("classes= must name one or two"):
        h4g.plot.projection(found, classes=["stem", "unheard of"])
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
@pytest.mark.parametrize(
    ("cells", "model", "options", "message"),
    [
        (X, SETS, {"path": "stem"}, "at least two"),
        (X, SETS, {"path": ["stem", "matur"]}, "nearest names are: mature"),
        (X, SETS, {"path": ["stem", "mature", "Stem"]}, "stem twice"),
        (X, SETS | {"position": GENES[:5]}, {"path": PATH}, "adds the column position"),
        (X, SETS | {"copy": SETS["stem"]}, {"path": ["stem", "copy"]}, "are the same"),
        (X.drop(SETS["mature"]), SETS, {"path": PATH}, "no usable gene of mature"),
        (X.iloc[:, :3], SETS, {}, "at least 4 samples"),
        (X * 0, SETS, {}, "none differs"),
        (X, SETS, {"adapt": True}, "adapt= does not apply"),
        (X, SETS, {"method": "ntp"}, "method= does not apply"),
        (X, None, {}, "Give a model"),
        (X, {f"set {n}": GENES[:3] for n in range(301)}, {}, "limit for a projection is 300"),
        (anndata.AnnData(X.T), SETS, {"key_added": "a/b"}, "no slash"),
    ],
)
def test_refusals(cells, model, options, message):
    with refused(message):
        h4g.project(cells, model, **options)
