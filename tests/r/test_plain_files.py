"""Without R, the rdata library gives what R itself gives."""

import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._io.labels.read import as_labels
from hope4genes._io.r import read
from hope4genes._log import Log
from tests.files import put, refused

pytestmark = pytest.mark.r

MATRIX = """matrix(c(1.5, -2, 0.25, NA, 3, 1, 2, 4), 4,
    dimnames = list(c("KRT5", "ESR1", "MYC", "\\u03b2"), c("a", "b")))"""
READERS = {
    "expression": lambda path: h4g.read_expression(path).to_frame(),
    "signature": lambda path: h4g.read_signature(path).to_frame(),
    "labels": lambda path: as_labels(path, pd.Index(["s1", "s2", "s3"]), Log()).to_frame(),
}


def leave_r(monkeypatch):
    def no_r():
        raise h4g.Hope4GenesError("Install R.")

    monkeypatch.setattr(read, "rinterface", no_r)


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("expression", MATRIX),
        ("expression", 'data.frame(id = c("A", "B"), s1 = c(1L, NA), s2 = 2:3)'),
        ("signature", MATRIX),
        (
            "signature",
            f'list(method.cor = "spearman", centroids = {MATRIX}, map = data.frame(a = 1))',
        ),
        ("signature", 'list(T = c("CD3D", "CD3E"), B = c(MS4A1 = 2), N = 7157L, F = factor("X"))'),
        ("signature", 'data.frame(probe = c("1", "2", "3"), class = factor(c(2, 1, 2)))[-1, ]'),
        ("labels", 'c(s3 = "x", s1 = NA, s2 = iconv("\\u00e9", "UTF-8", "latin1"))'),
        ("labels", 'factor(c(s3 = "x", s1 = "y", s2 = NA))'),
    ],
)
@pytest.mark.parametrize("save", ["saveRDS(x, path)", 'save(x, file = path, compress = "xz")'])
def test_the_same_as_through_r(r, tmp_path, monkeypatch, kind, code, save):
    path = tmp_path / "x.rds"
    r(f'local({{ x <- {code}; path <- "{path}"; {save} }})')
    expected = READERS[kind](path)
    leave_r(monkeypatch)
    pd.testing.assert_frame_equal(READERS[kind](path), expected, check_dtype=False)


def test_several_objects_and_refusals(r, tmp_path, monkeypatch):
    r(f"""local({{
        x <- {MATRIX}; sets <- list(A = "KRT5", B = "MYC"); more <- x
        save(x, sets, more, file = "{tmp_path}/all.rda")
        saveRDS(Matrix::Matrix(x, sparse = TRUE), "{tmp_path}/s4.rds")
    }})""")
    leave_r(monkeypatch)
    assert h4g.read_signature(tmp_path / "all.rda").classes == ("A", "B")
    cut = put(tmp_path, (tmp_path / "all.rda").read_bytes()[:90], "cut.rda")
    for path, words in {
        tmp_path / "all.rda": "of which 2 could be the expression",
        tmp_path / "s4.rds": "dgCMatrix.*Install R",
        tmp_path / "none.rds": "no file",
        cut: "Save it again",
    }.items():
        with refused(words):
            h4g.read_expression(path)
