"""Stored and Dask matrices hand out exactly the values and totals of the plain array."""

import contextlib
import json
import shutil
import tracemalloc

import anndata
import dask.array as da
import h5py
import numpy as np
import pytest
import zarr
from scipy import sparse

from hope4genes import Hope4GenesError
from hope4genes._io.cells import dask_values, from_anndata, read_cells
from hope4genes._io.cells.stored import Stored
from hope4genes._log import Log

LAYOUTS = ["dense", "csr", "csc"]


@pytest.fixture(scope="module")
def matrix(counts):
    values = counts * np.random.default_rng(1).lognormal(size=counts.shape)
    values[3, 5], values[4, 6], values[:, 11] = np.nan, np.inf, 0
    return values


def dense(values):
    return values.toarray() if sparse.issparse(values) else values


def sums(matrix):
    return np.cumsum(np.nan_to_num(matrix, posinf=0), axis=1)[:, -1]


def check(values, matrix):
    rng = np.random.default_rng(2)
    n, width = matrix.shape
    assert values.shape == matrix.shape
    scattered = np.flatnonzero(rng.random(n) < 0.2)
    for rows in (slice(0, n), slice(7, 8), slice(5, 5), scattered, np.array([0, n - 1])):
        for genes in (rng.permutation(width)[:9], np.arange(0)):
            block = values.read(rows, genes, totals=True)
            np.testing.assert_array_equal(dense(block.values), matrix[rows][:, genes])
            np.testing.assert_array_equal(block.totals, sums(matrix)[rows])
    genes = np.arange(width)[::-2]
    seen = list(values.map_blocks(lambda *a: a, genes, totals=False, block_size=7, threads=2))
    assert [i for _, span in seen for i in range(n)[span]] == list(range(n))
    for block, span in seen:
        assert block.totals is None and block.values.shape[0] <= 7
        np.testing.assert_array_equal(dense(block.values), matrix[span][:, genes])


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["a.h5ad", "gzip.h5ad", "a.zarr"])
def test_files(matrix, make_adata, save, tmp_path, layout, name):
    options = {"compression": "gzip"} if "gzip" in name else {}
    if name == "a.zarr" and layout == "dense":
        options = {"chunks": (50, 8)}
    path = save(make_adata(matrix, layout), tmp_path / name, **options)
    check(read_cells(path, Log())._values, matrix)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("mode", [None, "r", "r+"])
def test_antibodies_are_neither_genes_nor_counted(matrix, make_adata, save, tmp_path, layout, mode):
    adata = make_adata(matrix, layout)
    is_gene = np.arange(40) % 7 != 2
    adata.var["feature_types"] = np.where(is_gene, "Gene Expression", "Antibody Capture")
    adata = anndata.read_h5ad(save(adata, tmp_path / "a.h5ad"), backed=mode)
    expression = from_anndata(adata, log := Log())
    assert expression.genes == list(adata.var_names[is_gene])
    assert "6 Antibody Capture" in log.decisions[-1]
    check(expression._values, matrix[:, is_gene])


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("chunks", [(25, -1), (-1, 15), (50, 30), ((40, 0, 50), (40,))])
def test_dask_chunks(matrix, convert, chunks):
    check(dask_values(da.from_array(matrix, chunks).map_blocks(convert)), matrix)


def test_dask_of_unknown_shape(counts):
    array = da.from_array(counts, (30, -1))
    with pytest.raises(Hope4GenesError, match="compute_chunk_sizes"):
        dask_values(array[array.sum(axis=1) > 0])


@pytest.mark.parametrize("dtype", [bool, np.uint16, np.int64])
@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_value_types_with_64_bit_indices(counts, make_adata, save, tmp_path, dtype, layout):
    adata = make_adata(counts.astype(dtype), layout)
    adata.X.indices, adata.X.indptr = adata.X.indices.astype("i8"), adata.X.indptr.astype("i8")
    path = save(adata, tmp_path / "a.h5ad")
    with h5py.File(path) as file:
        assert file["X/indices"].dtype == np.int64
    check(read_cells(path, Log())._values, counts.astype(dtype).astype(float))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_pass_and_a_subset_never_hold_the_matrix(make_adata, save, tmp_path, monkeypatch, layout):
    monkeypatch.setattr(Stored, "piece", 10_000)
    monkeypatch.setattr(Stored, "held", 10_000)
    matrix = np.ones((2000, 1000), np.float32)
    values = read_cells(save(make_adata(matrix, layout), tmp_path / "a.h5ad"), Log())._values
    genes = np.arange(0, 1000, 50)
    values.read(slice(0, 2), genes, totals=True)  # compiles
    tracemalloc.start()
    try:
        subset = values.read(np.arange(0, 2000, 7), genes, totals=True)
        sizes = values.map_blocks(
            lambda block, _: block.totals.sum(), genes, totals=True, block_size=100, threads=1
        )
        assert sum(sizes) == matrix.size
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert subset.values.sum() == 286 * 20
    assert peak < matrix.nbytes / 5


def test_the_file_is_left_closed_and_a_change_is_noticed(counts, make_adata, save, tmp_path):
    expression = read_cells(path := save(make_adata(counts), tmp_path / "a.h5ad"), Log())
    expression.to_frame()
    save(make_adata(counts[:50]), path)
    with pytest.raises(Hope4GenesError, match="has changed"):
        expression.to_frame()
    path.unlink()
    with pytest.raises(Hope4GenesError, match="Cannot find"):
        expression.to_frame()


@pytest.mark.parametrize("layout", ["csr", "csc"])
@pytest.mark.parametrize(
    ("part", "position", "value"),
    [
        ("indices", 9, 90),
        ("indices", 9, -1),
        ("indptr", 5, 10**6),
        ("indptr", 0, 1),
        ("indptr", -1, 5),
    ],
)
def test_broken_pointers(counts, make_adata, save, tmp_path, layout, part, position, value):
    path = save(make_adata(counts, layout), tmp_path / "a.h5ad")
    with h5py.File(path, "r+") as file:
        file["X"][part][position] = value
    with pytest.raises(Hope4GenesError, match=f"X/{part}.*damaged"):
        read_cells(path, Log()).to_frame()


@pytest.fixture
def zarr_2(counts, make_adata, tmp_path):
    """A store in Zarr's format 2, the only one that older versions of anndata write."""
    options = {} if zarr.__version__.startswith("2") else {"zarr_format": 2}
    group = zarr.open_group(tmp_path / "a.zarr", mode="w", **options)
    anndata.io.write_elem(group, "/", make_adata(counts))
    return tmp_path / "a.zarr"


def located(store, part):
    """With pandas 3, names are stored as a group of values and a mask."""
    grouped = (store / "var/_index/values").exists()
    return store / (part.replace("_index", "_index/values") if grouped else part)


@pytest.mark.parametrize("part", ["X/data/0", "X/indices/0", "X/indptr/0", "obs/_index/0", "var"])
def test_a_lost_zarr_chunk_is_not_read_as_zeros(zarr_2, part):
    lost = located(zarr_2, part)
    shutil.rmtree(lost) if lost.is_dir() else lost.unlink()
    with pytest.raises(Hope4GenesError, match="incomplete"):
        read_cells(zarr_2, Log()).to_frame()


@pytest.mark.parametrize("part", ["X/data", "var/_index"])
def test_a_pickle_codec_is_refused(zarr_2, part):
    file = located(zarr_2, part) / ".zarray"
    metadata = json.loads(file.read_text())
    metadata["compressor"] = {"id": "pickle"}
    file.write_text(json.dumps(metadata))
    with pytest.raises(Hope4GenesError, match=r"pickled data|.pickle.}"):
        read_cells(zarr_2, Log())


@pytest.mark.parametrize("name", ["a.h5ad", "a.zarr"])
def test_mangled_bytes_give_only_our_error(counts, make_adata, save, tmp_path, name):
    """The damage is fixed by a seed: in rare places it crashes the HDF5 library itself."""
    path, rng = tmp_path / name, np.random.default_rng(0)
    save(make_adata(counts), path)
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    # A damaged count of names makes Zarr's codec spend half a minute before it fails.
    files = [
        file for file in files if "_index" not in file.parts or file.name.startswith((".", "z"))
    ]
    for _ in range(60):
        file = files[rng.integers(len(files))]
        clean = file.read_bytes()
        at, patch = rng.integers(len(clean)), rng.bytes(rng.integers(5))
        file.write_bytes(clean[:at] + (patch + clean[at + len(patch) :] if patch else b""))
        with contextlib.suppress(Hope4GenesError):
            assert read_cells(path, Log()).to_frame().shape == (40, 90)
        file.write_bytes(clean)
