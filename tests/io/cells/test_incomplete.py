"""Stores that lack a part, hold more than they need, or are packed."""

import shutil
import signal

import anndata
import h5py
import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._io.cells.files import open_store
from hope4genes._io.cells.nodes import chunks_lacking
from tests.files import refused


def values(path):
    return h4g.read_expression(path).to_frame().to_numpy().T


def files_of(array):
    return sorted(p for p in array.rglob("[!.z]*") if p.is_file())


@pytest.mark.skipif(zarr.__version__.startswith("2"), reason="shards came with Zarr 3")
@given(st.integers(1, 30), st.integers(1, 4), st.sampled_from([None, 1, 3]), st.booleans())
def test_a_lost_file_is_counted(tmp_path_factory, size, chunk, per_shard, is_lost):
    path, shards = tmp_path_factory.mktemp("array"), per_shard and (per_shard * chunk,)
    array = zarr.create_array(path, shape=(size,), chunks=(chunk,), shards=shards, dtype="i4")
    array[:] = 1
    if is_lost:
        files_of(path)[0].unlink()
    assert (chunks_lacking(array) > 0) == is_lost


@pytest.mark.parametrize("part", ["X", "X/data", "X/indptr"])
def test_a_store_that_lacks_a_chunk_is_not_read_as_whole(tmp_path, counts, make_adata, save, part):
    path = save(make_adata(counts, "dense" if part == "X" else "csr"), tmp_path / "a.zarr")
    files_of(path / part)[-1].unlink()
    with pytest.warns(match="lacks 1 chunk") if part == "X" else refused("lacks 1 chunk"):
        values(path)


@pytest.mark.parametrize("with_folder", [False, True])
def test_a_zipped_store(tmp_path, counts, make_adata, save, with_folder):
    path = save(make_adata(counts), tmp_path / "a.zarr")
    where = (tmp_path, path.name) if with_folder else (path,)
    assert (values(shutil.make_archive(path, "zip", *where)) == counts).all()


def test_spare_values_after_the_last_row(tmp_path, counts, make_adata, save):
    with h5py.File(path := save(make_adata(counts), tmp_path / "a.h5ad"), "r+") as file:
        for name in ("X/data", "X/indices"):
            file[name] = np.append(file.pop(name)[:], [3, 3])
    assert (values(path) == counts).all()


def test_antibodies_under_any_heading(counts, make_adata):
    adata = make_adata(counts)
    adata.var["Type"] = ["Gene Expression"] * 38 + ["Antibody Capture"] * 2
    assert (values(adata) == counts[:, :38]).all()


def test_a_signal_kills_the_command_while_hdf5_could_spin(tmp_path):
    anndata.AnnData(np.ones((2, 2))).write_h5ad(path := tmp_path / "a.h5ad")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with open_store(path):
            assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
        assert signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGTERM, before)
