"""`subtype` gives the same calls and the same pages in R as in Python."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import hope4genes as h4g

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")]

PATIENT = "TCGA-A7-A13D-01"
IN_R = f"""
library(hope4genes)
values <- exampleCohort("tcga")$expression
saveRDS(subtype(values[, 97:108]), "board.rds")
board <- readRDS("board.rds")
writeReport(board, "cohort.html")
writeReport(board["{PATIENT}", ], "patient.html")
"""


@pytest.fixture(scope="module")
def board():
    return h4g.subtype(h4g.datasets.tcga().expression.iloc[:, 96:108])


def test_r_equals_python(board, r, r_library, tmp_path):
    environment = {**os.environ, "R_LIBS": str(r_library), "RETICULATE_PYTHON": sys.executable}
    environment.pop("PYTHON_SESSION_INITIALIZED", None)
    subprocess.run(["Rscript", "-e", IN_R], cwd=tmp_path, env=environment, check=True)
    in_r = r["readRDS"](str(tmp_path / "board.rds"))
    assert r["identical"](r["structure"](in_r, subtypeCalls=r("NULL")), h4g.r.to_r(board))[0]
    pd.testing.assert_frame_equal(
        h4g.r.from_r(h4g.r.to_r(board)).astype(object),
        board.calls.rename_axis(None).astype(object),
        check_index_type=False,
        check_column_type=False,
    )
    for page, sample in (("cohort.html", None), ("patient.html", PATIENT)):
        h4g.plot.report(board, tmp_path / "python.html", sample=sample)
        assert (tmp_path / page).read_text() == (tmp_path / "python.html").read_text()
