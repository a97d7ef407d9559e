"""A command never destroys a file, and checks its input before it works."""

import os
import resource
import signal
import subprocess
import sys
import time

import pytest
from scipy import io, sparse

import hope4genes as h4g
from hope4genes import cli
from tests import simulate

PROGRAM = f"{sys.executable} -m hope4genes"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    x, signature, labels = simulate.cells(n=40)
    x.to_csv("x.csv")
    h4g.Signature(signature).to_frame().to_csv("s.csv", index=False)
    labels.to_frame("subtype").assign(day=["a"] * 20 + ["b"] * 20).to_csv("clin.csv")
    simulate.quietly(h4g.fit_reference, x, signature).save("reference.txt")
    os.link("x.csv", "hard.csv")
    os.symlink("s.csv", "soft.csv")
    os.mkdir("tenx")
    io.mmwrite("tenx/matrix.mtx", sparse.coo_matrix(x.to_numpy()))
    (tmp_path / "tenx/genes.tsv").write_text("".join(f"{g}\t{g}\n" for g in x.index))
    (tmp_path / "tenx/barcodes.tsv").write_text("\n".join(x.columns))
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "classify x.csv s.csv --labels clin.csv:subtype -o clin.csv",
        "classify x.csv s.csv --batch clin.csv:day -o clin.csv",
        "classify x.csv s.csv --gene-map clin.csv -o clin.csv",
        "classify x.csv s.csv --output=~/x.csv",
        "classify x.csv s.csv -o hard.csv",
        "classify x.csv s.csv --top 5 -o soft.csv",
        "classify x.csv --reference reference.txt -o reference.txt",
        "classify tenx s.csv -o tenx/barcodes.tsv",
        "classify tenx/matrix.mtx s.csv -o tenx/genes.tsv",
        "fit x.csv s.csv --labels clin.csv:subtype -o clin.csv",
        "fit tenx s.csv -o tenx/matrix.mtx",
        "derive x.csv clin.csv:subtype -o clin.csv",
        "derive x.csv clin.csv:subtype --statistics ~/clin.csv",
        "derive x.csv clin.csv:subtype -o new.csv --statistics ~/new.csv",
    ],
)
def test_no_output_replaces_a_file_of_the_run(here, command, capsys):
    before = contents(here)
    assert cli.run(command.split()) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert contents(here) == before


def test_an_output_may_stand_beside_the_inputs_and_be_written_again(here):
    for _ in range(2):
        assert cli.run(["classify", "tenx", "s.csv", "-o", "tenx/calls.tsv"]) == 0


@pytest.mark.parametrize("rest", ["- s.csv -o x.csv < x.csv", "x.csv s.csv >> s.csv"])
def test_a_redirected_file_is_protected(here, rest):
    before = contents(here)
    done = subprocess.run(f"{PROGRAM} classify {rest}", shell=True, capture_output=True, text=True)
    assert done.returncode == 2 and "would overwrite" in done.stderr
    assert contents(here) == before


def test_dev_stdout_is_appended_to(here):
    (here / "all.tsv").write_text("earlier\n")
    command = f"{PROGRAM} classify x.csv s.csv -o /dev/stdout >> all.tsv"
    subprocess.run(command, shell=True, check=True)
    lines = (here / "all.tsv").read_text().splitlines()
    assert lines[0] == "earlier" and len(lines) == 42


def test_a_read_only_output_is_kept(here, capsys):
    (kept := here / "kept.tsv").write_text("mine")
    kept.chmod(0o444)
    assert cli.run(["classify", "x.csv", "s.csv", "-o", "kept.tsv"]) == 2
    assert "read-only" in capsys.readouterr().err and kept.read_text() == "mine"


@pytest.mark.parametrize("labels", ["clim.csv", "clin.csv:subtipe", "clin.csv:day"])
def test_bad_labels_stop_the_run_before_it_starts(here, labels, monkeypatch):
    started = []
    monkeypatch.setattr("hope4genes._tasks.classify.run", lambda *given: started.append(given))
    assert cli.run(["classify", "x.csv", "s.csv", "--labels", labels]) == 2
    assert not started


@pytest.mark.parametrize("source", ["x.csv", "x.h5ad"])
@pytest.mark.parametrize("share", [0.3, 0.95])
def test_a_full_disk_ends_an_h5ad_cleanly(here, source, share):
    for given, output in (("x.csv", "x.h5ad"), (source, "whole.h5ad")):
        assert cli.run(["classify", given, "s.csv", "-o", output]) == 0
    before, room = contents(here), int(share * os.path.getsize("whole.h5ad"))
    done = subprocess.run(
        f"{PROGRAM} classify {source} s.csv -o new.h5ad".split(),
        # Python would cut its bytecode short at the limit, and break every later import.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "Cannot write new.h5ad" in done.stderr
    assert contents(here) == before


def test_a_closed_terminal_leaves_no_scratch_file(here):
    os.mkfifo("calls.tsv")  # which nobody opens, so the command waits with its scratch file
    (scratch := here / "scratch").mkdir()
    with subprocess.Popen(
        f"{PROGRAM} classify x.csv s.csv -o calls.tsv".split(),
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as child:
        while child.poll() is None and not list(scratch.glob(".*calls.tsv")):
            time.sleep(0.02)
        child.send_signal(signal.SIGHUP)
    assert child.returncode == 130 and not list(scratch.iterdir())


def test_cells_that_share_a_barcode_get_their_report(here):
    x = simulate.cells(n=40).expression
    x.set_axis([f"AAC{i % 19}" for i in range(40)], axis=1).to_csv("twice.csv")
    (here / "groups.txt").write_text("one\ntwo\n" * 20)
    command = "classify twice.csv s.csv --groupby groups.txt --report page.html -o calls.tsv"
    assert cli.run(command.split()) == 0 and "AAC0.1" in (here / "page.html").read_text()
