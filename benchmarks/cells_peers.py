"""Other tools that annotate cells. Each takes log-normalised values and calls every cell."""

import logging
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import decoupler
import numpy as np
import pandas as pd
import scanpy
from scipy import sparse
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from hope4genes._pool import available_cores

Markers = Mapping[str, Sequence[str]]


def score_genes(cells: scanpy.AnnData, markers: Markers) -> np.ndarray:
    """The class with the highest score from scanpy's `score_genes`, with its defaults."""
    scores = []
    for genes in markers.values():
        scanpy.tl.score_genes(cells, list(genes), score_name="score")
        scores.append(cells.obs.pop("score"))
    return np.array(list(markers), object)[np.argmax(scores, axis=0)]


def ulm(cells: scanpy.AnnData, markers: Markers) -> np.ndarray:
    """The class with the highest t from decoupler's univariate linear model."""
    pairs = [(name, gene) for name, genes in markers.items() for gene in genes]
    network = pd.DataFrame(pairs, columns=["source", "target"]).assign(weight=1.0)
    # It makes each batch dense, and its default batch of 250,000 cells would not fit in memory.
    decoupler.mt.ulm(cells, network, tmin=1, empty=False, bsize=5000)
    del cells.obsm["padj_ulm"]
    return cells.obsm.pop("score_ulm").idxmax(axis=1).to_numpy()


def singler(
    cells: scanpy.AnnData, train: scanpy.AnnData, labels: Sequence[str], test: str = "wilcox"
) -> tuple[np.ndarray, float, float]:
    """SingleR's unpruned calls, and its seconds of training and of classifying."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(cells, folder / "test.bin")
        _write(train[:, cells.var_names], folder / "train.bin")
        (folder / "labels.txt").write_text("".join(f"{label}\n" for label in labels))
        script = Path(__file__).with_name("cells_singler.R")
        command = ["Rscript", script, folder, str(available_cores()), test]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        training, classifying = map(float, printed.split())
        calls = np.array((folder / "calls.txt").read_text().splitlines(), object)
    return calls, training, classifying


def celltypist_calls(
    cells: scanpy.AnnData, train: scanpy.AnnData, labels: Sequence[str]
) -> tuple[np.ndarray, float]:
    """CellTypist's calls with its defaults, and its seconds of classifying."""
    import celltypist

    logging.getLogger("celltypist").setLevel(logging.ERROR)
    cells, train = (_as_celltypist_wants(data) for data in (cells, train))
    model = celltypist.train(train, np.asarray(labels), n_jobs=available_cores())
    start = time.perf_counter()
    found = celltypist.annotate(cells, model).predicted_labels["predicted_labels"]
    return found.to_numpy(object), time.perf_counter() - start


def _as_celltypist_wants(data: scanpy.AnnData) -> scanpy.AnnData:
    """It accepts only ln(1 + counts per 10,000). Dense values are taken as log2."""
    matrix = sparse.csr_matrix(data.X, copy=True)
    is_bulk = matrix.nnz > 0.5 * np.prod(matrix.shape)
    matrix.data = np.exp2(matrix.data) if is_bulk else np.expm1(np.maximum(matrix.data, 0))
    data = scanpy.AnnData(matrix, obs=data.obs, var=data.var)
    scanpy.pp.normalize_total(data, target_sum=1e4)
    scanpy.pp.log1p(data)
    return data


def linear_svm(cells: scanpy.AnnData, train: scanpy.AnnData, labels: Sequence[str]) -> np.ndarray:
    """scikit-learn's linear support vector machine, on standardised genes."""
    model = make_pipeline(StandardScaler(), SVC(kernel="linear"))
    return np.asarray(model.fit(train.X, labels).predict(cells.X), object)


def _write(cells: scanpy.AnnData, path: Path) -> None:
    matrix = sparse.csr_matrix(cells.X)
    with path.open("wb") as file:
        for integers in ([*matrix.shape, matrix.nnz], matrix.indptr, matrix.indices):
            np.asarray(integers, np.int32).tofile(file)
        matrix.data.astype(np.float64).tofile(file)
