"""`subtype` gives the same calls and the same pages in R as in Python."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")]

PATIENTS = ("TCGA-A7-A13D-01", "liver 3")
IN_R = """
library(hope4genes)
saveRDS(subtype(as.matrix(read.delim("tumours.tsv", row.names = 1, check.names = FALSE))), "rds")
board <- readRDS("rds")
writeReport(board, "None.html")
for (name in commandArgs(TRUE)) writeReport(board[name, ], paste0(name, ".html"))
"""


def tumours():
    """Real tumours, and enough made-up ones of the liver for its authors' rules to be run."""
    real = h4g.datasets.tcga().expression.iloc[:, -8:]
    typical = h4g.read_signature("cancer-type").to_frame().set_index("gene")
    liver = typical.filter(like="(LIHC)")
    noise = np.random.default_rng(0).normal(0, 0.5, (len(liver), 12))
    made_up = pd.DataFrame(liver.to_numpy() + noise, liver.index).add_prefix("liver ")
    return (real.join(made_up.clip(lower=0), how="inner") * 8).round() / 8  # exact as text


def test_r_equals_python(r, r_library, tmp_path):
    values = tumours()
    values.to_csv(tmp_path / "tumours.tsv", sep="\t")
    board = h4g.subtype(values)
    environment = {**os.environ, "R_LIBS": str(r_library), "RETICULATE_PYTHON": sys.executable}
    environment.pop("PYTHON_SESSION_INITIALIZED", None)
    (tmp_path / "script.R").write_text(IN_R)
    subprocess.run(["Rscript", "script.R", *PATIENTS], cwd=tmp_path, env=environment, check=True)

    in_r = r["readRDS"](str(tmp_path / "rds"))
    assert r["identical"](r["structure"](in_r, subtypeCalls=r("NULL")), h4g.r.to_r(board))[0]
    assert h4g.r.from_r(h4g.r.to_r(board)).to_csv() == board.calls.rename_axis(None).to_csv()
    for sample in (None, *PATIENTS):
        h4g.plot.report(board, tmp_path / "python.html", sample=sample)
        assert (tmp_path / f"{sample}.html").read_text() == (tmp_path / "python.html").read_text()
    assert "It gives the same call for" in (tmp_path / "None.html").read_text()
