"""`--summary` describes the last run, and `--strict` fails on what the user can mend."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._input_messages import INPUT_NOTES, INPUT_WARNINGS
from hope4genes._messages import NOTES, WARNINGS, can_be_shared
from hope4genes.cli import run

GOLUB = h4g.datasets.golub()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    GOLUB.expression.to_csv("x.csv")
    GOLUB.signature.to_frame().to_csv("s.csv", index=False)


def summary_of(arguments):
    code = run(["classify", *arguments.split(), "--summary", "run.json"])
    summary = json.loads(Path("run.json").read_text())
    assert summary["exit_code"] == code
    return summary


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.csv s.csv", "no file absent.csv"),
        ("x.csv s.csv --layer x", "--layer chooses"),
        ("x.csv s.csv --seed x", "not a valid integer"),
        ("x.csv s.csv --no-such-flag", "No such option"),
        ("", "Missing argument"),
    ],
)
def test_a_run_that_stops_says_why(arguments, words):
    assert words in summary_of(arguments)["failure"]
    assert summary_of("x.csv s.csv")["failure"] is None
    summary = summary_of(arguments)
    assert words in summary["failure"] and summary["exit_code"] == 2 and "status" not in summary


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (KeyError, 1)])
def test_the_old_summary_is_gone_before_the_work_starts(monkeypatch, error, code):
    summary_of("x.csv s.csv")
    meanwhile = []

    def stop(*arguments):
        meanwhile.append(json.loads(Path("run.json").read_text())["failure"])
        raise error

    monkeypatch.setattr("hope4genes._tasks.classify.classify_labelled", stop)
    assert summary_of("x.csv s.csv")["exit_code"] == code
    assert meanwhile == ["The run did not finish."]


@pytest.mark.parametrize("signature", ["s.csv", "absent.csv"])
def test_a_failure_is_not_written_over_an_input(signature):
    before = Path("x.csv").read_bytes()
    assert run(["classify", "x.csv", signature, "--summary", "x.csv"]) == 2
    assert Path("x.csv").read_bytes() == before


def test_an_old_name_fails_your_own_markers_but_not_a_named_model():
    markers = h4g.read_signature("breast-er").to_frame()
    markers.to_csv("own.csv", index=False)
    genes = markers.drop_duplicates("gene").set_index("gene")
    is_first = (genes["class"] == genes["class"].iloc[0]).to_numpy()
    values = np.random.default_rng(0).normal(0, 1, (len(genes), 24))
    values += 2 * np.equal.outer(is_first, np.arange(24) % 2) - 1
    # SHFM1 has been the name of SEM1, and of another gene.
    pd.DataFrame(values, genes.index).rename(index={"SEM1": "SHFM1"}).add_prefix("s").to_csv(
        "x.csv"
    )
    named = summary_of("x.csv breast-er --strict")
    assert named["failure"] is None
    assert not named["warnings"] and "ambiguous_in_model" in str(named["decisions"])
    assert summary_of("x.csv own.csv --strict")["failure"] == "1 warning (ambiguous_markers)"


def test_a_references_own_past_does_not_fail_but_a_fault_of_the_file_does():
    with pytest.warns(h4g.Hope4GenesWarning, match="Only 8 samples"):
        h4g.fit_reference(GOLUB.expression.iloc[:, -8:], GOLUB.signature, home="none").save("r.h4g")
    summary = summary_of("x.csv r.h4g --strict")
    assert summary["failure"] is None and summary["warnings"][0]["code"] == "few_samples"
    Path("x.csv").write_text(Path("x.csv").read_text() + "LAST")
    assert "cut_off" in summary_of("x.csv --reference r.h4g --strict")["failure"]


def test_each_readers_code_is_used_has_one_text_and_is_never_shared():
    package = Path(h4g.__file__).parent
    readers = [path for path in package.rglob("*.py") if not path.name.endswith("messages.py")]
    source = "".join(path.read_text() for path in readers)
    own = [*INPUT_NOTES, *INPUT_WARNINGS]
    assert [code for code in own if f'"{code}"' not in source] == []
    assert set(re.findall(r'\.say\(\s*"(\w+)"', source)) <= {*NOTES, *WARNINGS}
    others = re.findall(r'^    "(\w+)": ', (package / "_messages.py").read_text(), re.MULTILINE)
    assert set(own).isdisjoint(others) and not any(map(can_be_shared, own))


def test_an_h5ad_holds_nothing_that_the_oldest_anndata_cannot_read():
    assert run(["classify", "x.csv", "s.csv", "-o", "a.h5ad"]) == 0
    kinds = set()
    with h5py.File("a.h5ad") as file:
        file.visititems(lambda _, node: kinds.add(node.attrs.get("encoding-type")))
    assert "dataframe" in kinds and "null" not in kinds
