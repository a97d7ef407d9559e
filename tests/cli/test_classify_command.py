import functools
import inspect
import io
import os
import pty
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._io.atomic import atomic_path
from hope4genes.cli import run
from hope4genes.cli.classify import classify as command
from tests.simulate import METHODS

FILES = ["expression.tsv", "signature.tsv"]
PROGRAM = [sys.executable, "-m", "hope4genes"]


@pytest.fixture(autouse=True)
def golub_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["demo", "--write", "."]) == 0
    assert "Accuracy" in capsys.readouterr().out


def table(text):
    return pd.read_csv(
        io.StringIO(text), sep="\t", index_col="sample", float_precision="round_trip"
    )


def assert_same(found, result):
    options = {"check_dtype": False, "check_categorical": False, "check_exact": True}
    pd.testing.assert_frame_equal(
        found.dropna(axis=1, how="all"), result.calls.dropna(axis=1, how="all"), **options
    )


@pytest.mark.parametrize("method", METHODS)
def test_stdout_holds_pythons_calls_and_nothing_else(method, capsys):
    assert (
        run(["classify", *FILES, "--method", method, "--seed", "7", "--labels", "labels.tsv"]) == 0
    )
    out, err = capsys.readouterr()
    golub = h4g.datasets.golub()
    assert out.startswith("sample\tprediction\t")
    assert_same(table(out), h4g.classify(golub.expression, golub.signature, method=method, seed=7))
    assert "Accuracy" in err


def test_each_message_is_said_once(capsys):
    Path("some.tsv").write_text("".join(Path("labels.tsv").read_text().splitlines(True)[:-1]))
    assert run(["classify", *FILES, "--labels", "some.tsv"]) == 0
    assert capsys.readouterr().err.count("--labels has nothing for 1 sample") == 1


def test_fit_then_classify(capsys):
    assert (
        run(
            ["fit", "train_expression.tsv", FILES[1], "-o", "r.h4g", "--labels", "train_labels.tsv"]
        )
        == 0
    )
    assert run(["classify", FILES[0], "--reference", "r.h4g", "-o", "calls.tsv"]) == 0
    golub = h4g.datasets.golub()
    reference = h4g.fit_reference(
        golub.train_expression, golub.signature, labels=golub.train_labels
    )
    assert_same(
        table(Path("calls.tsv").read_text()), h4g.classify(golub.expression, reference=reference)
    )
    assert capsys.readouterr().out == ""


def test_every_option_is_a_flag():
    names = set(inspect.signature(h4g.classify).parameters) - {"genes", "samples"}  # for arrays
    assert names <= {parameter.name for parameter in command.params}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.tsv", FILES[1]], "nowhere.tsv"),
        ([FILES[0]], "Give a signature or a --reference"),
        ([*FILES, "--threads", "0"], "--threads must be"),
        ([*FILES, "--min-markers", "99"], "--on-missing-class drop"),
        ([*FILES, "--gamma", "big"], "--gamma"),
        ([*FILES, "--labels", "train_labels.tsv"], "label"),
        ([FILES[0], "--reference", FILES[1]], "not a hope4genes reference"),
        ([*FILES, "-o", FILES[0]], "would overwrite"),
        ([*FILES, "-o", "no/calls.tsv"], "does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, message, capsys):
    before = sorted(os.listdir())
    assert run(["classify", "-o", "calls.tsv", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("Error:"), sorted(os.listdir())) == ("", 1, before)
    assert message in err


def test_a_failed_write_leaves_the_old_file():
    before = sorted(os.listdir()), Path(FILES[1]).read_text()
    with pytest.raises(KeyboardInterrupt), atomic_path(FILES[1]) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (sorted(os.listdir()), Path(FILES[1]).read_text()) == before


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_leaves_no_file():
    terminal, stderr = pty.openpty()
    arguments = ["classify", *FILES, "--method", "ntp", "--shuffles", "10000000", "-o", "calls.tsv"]
    before, shown = sorted(os.listdir()), b""
    command = [*PROGRAM, *arguments, "--threads", "1"]
    # A shell's background job inherits the order to ignore Ctrl-C.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=stderr, preexec_fn=listen) as process:
        os.close(stderr)
        while b"Classifying" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(terminal)
    assert sorted(os.listdir()) == before


def test_an_install_with_nowhere_to_cache(tmp_path):
    """Files stand where the cache folders would, which stops root too."""
    package = Path(h4g.__file__).parent
    shutil.copytree(package, "hope4genes", ignore=shutil.ignore_patterns("__pycache__"))
    Path("hope4genes/_kernels/__pycache__").touch()
    Path("home").touch()
    environment = {"HOME": str(tmp_path / "home")}
    code = (
        "import numpy, hope4genes._kernels.rows as k; print(k.__file__, k.top_two(numpy.eye(2))[0])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == [
        str(Path("hope4genes/_kernels/rows.py").resolve()),
        "[0",
        "1]",
    ], done.stderr
    assert not list(tmp_path.rglob("*.nbi"))
