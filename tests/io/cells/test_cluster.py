"""In memory, backed and on a cluster, the results are the same to the last bit."""

import contextlib
import os
import signal
import socket

import anndata
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import sparse

import hope4genes as h4g
from hope4genes import cli
from hope4genes._io.cells import joined_cluster
from tests.simulate import with_method

# Fewer than the 90 cells, so that the fit reads a scattered subset and the rest go by blocks.
OPTIONS = {"max_fit_samples": 40, "shuffles": 200, "replicas": 5}
pytestmark = [
    pytest.mark.usefixtures("small_pieces"),
    pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning"),
]


@pytest.fixture(scope="module")
def cluster():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def sources(counts, make_adata, save, tmp_path_factory):
    folder, sources = tmp_path_factory.mktemp("cells"), {}
    for layout, name in [("csr", "r.h5ad"), ("csc", "c.h5ad"), ("dense", "d.zarr")]:
        sources[name] = save(make_adata(counts, layout), folder / name)
    sources["backed"] = anndata.read_h5ad(folder / "r.h5ad", backed="r")
    sources["dask"] = make_adata(counts)
    sources["dask"].X = da.from_array(counts, (13, -1)).map_blocks(sparse.csr_matrix)
    return sources


def assert_same(result, expected):
    pd.testing.assert_frame_equal(result.calls, expected.calls, check_exact=True)
    pd.testing.assert_frame_equal(result.scores, expected.scores, check_exact=True)


def tasks_done(cluster):
    return cluster.scheduler.n_tasks


@pytest.mark.parametrize("method", ["graded", "classic", "ntp"])
def test_any_storage_and_block_size(sources, counts, make_adata, signature, method):
    expected = h4g.classify(make_adata(counts), signature, **with_method(method, **OPTIONS))
    assert expected.calls["status"].iloc[7] == "no_evidence"
    assert np.mean(expected.calls["prediction"].cat.codes == np.arange(90) % 3) > 0.85
    for source in [make_adata(counts, "csc"), make_adata(counts, "dense"), *sources.values()]:
        for size in (3, None):
            result = h4g.classify(
                source, signature, block_size=size, **with_method(method, **OPTIONS)
            )
            assert_same(result, expected)
        pd.testing.assert_frame_equal(result.explain("c5"), expected.explain("c5"))


@pytest.mark.parametrize("method", ["graded", "classic", "ntp"])
def test_on_a_cluster(cluster, sources, counts, make_adata, signature, method):
    expected = h4g.classify(make_adata(counts), signature, **with_method(method, **OPTIONS))
    with Client(cluster):
        for size, source in zip([1, 7, 30, None, 5], sources.values(), strict=True):
            before = tasks_done(cluster)
            result = h4g.classify(
                source, signature, block_size=size, **with_method(method, **OPTIONS)
            )
            assert tasks_done(cluster) > before
            assert_same(result, expected)


def test_a_file_open_for_writing_stays_here(cluster, counts, make_adata, save, signature, tmp_path):
    expected = h4g.classify(make_adata(counts), signature, max_fit_samples=40)
    adata = anndata.read_h5ad(save(make_adata(counts), tmp_path / "a.h5ad"), backed="r+")
    with Client(cluster):
        assert_same(h4g.classify(adata, signature, max_fit_samples=40), expected)


def test_the_command_joins_a_cluster(cluster, sources, signature, tmp_path, capfd):
    markers = tmp_path / "markers.tsv"
    h4g.Signature(signature).to_frame().to_csv(markers, sep="\t", index=False)
    command = ["classify", str(sources["r.h5ad"]), str(markers), "--max-fit-samples", "40"]
    assert cli.run(command) == 0
    alone, before = capfd.readouterr().out, tasks_done(cluster)
    assert cli.run([*command, "--scheduler", cluster.scheduler_address]) == 0
    assert tasks_done(cluster) > before
    assert capfd.readouterr().out == alone and len(alone.splitlines()) == 91


def test_a_cluster_left_idle_is_reported(cluster, counts, make_adata, signature):
    told = pytest.warns(h4g.Hope4GenesWarning, match="was not used")
    with told, joined_cluster(cluster.scheduler_address):
        h4g.classify(make_adata(counts), signature)


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr("hope4genes._io.cells.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(h4g.Hope4GenesError, match="No Dask scheduler"), joined_cluster(address):
            pass


@pytest.mark.parametrize("name", ["r.h5ad", "dask"])
def test_a_worker_killed_mid_run(cluster, sources, counts, make_adata, signature, tmp_path, name):
    reference = h4g.fit_reference(make_adata(counts), signature)
    expected = h4g.classify(make_adata(counts), reference=reference)
    record = tmp_path / "killed"

    def die_at_a_late_block():
        from hope4genes._prepare.loader import Loader

        def load(self, block, samples, original=Loader.load):
            if isinstance(samples, slice) and samples.start > 50:
                with contextlib.suppress(FileExistsError):
                    with record.open("x") as file:
                        file.write(str(os.getpid()))
                    os.kill(os.getpid(), signal.SIGKILL)
            return original(self, block, samples)

        Loader.load = load
        return os.getpid()

    with Client(cluster) as client:
        workers = set(client.run(die_at_a_late_block).values())
        assert_same(h4g.classify(sources[name], reference=reference, block_size=4), expected)
        client.wait_for_workers(2)
        assert workers - set(client.run(os.getpid).values()) == {int(record.read_text())}


def test_profiles_are_learned_and_applied_alike_from_any_storage(
    cluster, sources, counts, make_adata
):
    labels, cells = np.arange(90) % 3, make_adata(counts)
    reference = h4g.fit_reference(cells, labels=labels)
    expected = {
        adapt: h4g.classify(cells, reference=reference, adapt=adapt) for adapt in (False, True)
    }
    assert np.mean(expected[False].calls["prediction"].cat.codes == labels) > 0.9
    with Client(cluster):
        for number, source in enumerate(sources.values()):
            own, adapt, before = (
                h4g.fit_reference(source, labels=labels),
                number % 2 == 0,
                tasks_done(cluster),
            )
            assert_same(
                h4g.classify(source, reference=own, adapt=adapt, block_size=7), expected[adapt]
            )
            assert tasks_done(cluster) > before


def test_an_atlas_names_cells_alike_on_a_cluster(cluster, save, tmp_path):
    cells = anndata.AnnData(h4g.datasets.pbmc().expression.T[:12].astype(float))
    cells.X = sparse.csr_matrix(cells.X)
    expected, before = h4g.classify(cells, "cell-type"), tasks_done(cluster)
    with Client(cluster):
        found = h4g.classify(save(cells, tmp_path / "c.zarr"), "cell-type", block_size=5)
    assert tasks_done(cluster) > before
    assert_same(found, expected)
