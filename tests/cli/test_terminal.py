"""What `classify` prints for a person, and what it keeps for a pipe or a file."""

import io
import json
import sys

import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate

ER = h4g.read_signature("breast-er")
BREAST = simulate.tumours("BRCA", ER, ER.classes * 25).rename_axis("gene")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BREAST[["s0"]].to_csv("patient.csv")


@pytest.fixture
def typed(capsys, monkeypatch):
    """Run `classify` with stdout as a terminal, and return what it prints there and on stderr."""

    def classify(*arguments):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        assert run(["classify", *arguments]) == 0
        return capsys.readouterr()

    return classify


def test_one_patient_gets_the_sentence_of_the_page_and_no_table(typed, tmp_path):
    out, err = typed("patient.csv", "breast-er", "--report", "page.html")
    result = simulate.classify(BREAST["s0"], "breast-er")
    sentence = "This sample is very likely ER-positive."
    confidence = f"{result.calls['confidence'].item():.2f}".replace("1.00", "over 0.99")
    assert f">{sentence}<" in (tmp_path / "page.html").read_text("utf-8")
    assert out == ""
    assert f"s0: {sentence} Confidence: {confidence}." in err.splitlines()
    assert "FDR" not in err and "ER-negative" not in err


def test_a_patient_of_another_kind_is_given_no_class(typed):
    simulate.tumours("GBM", ER, ER.classes)[["s0"]].to_csv("brain.csv")
    _, err = typed("brain.csv", "breast-er")
    assert "s0: This sample does not look like Breast" in err and "ER-" not in err


def test_notes_on_a_named_models_file_are_kept_and_not_said(typed, tmp_path):
    (2 ** BREAST[["s0"]]).to_csv("unlogged.csv")
    _, err = typed("unlogged.csv", "breast-er", "--summary", "run.json")
    notes = {
        n["code"]: n["text"] for n in json.loads((tmp_path / "run.json").read_text())["decisions"]
    }
    assert "what is usual for" in notes["home"] and "what is usual for" not in err
    assert "Note: The values look like" in err

    ER.to_frame().to_csv("mine.csv", index=False)
    assert "what is usual for" in typed("patient.csv", "mine.csv").err


def test_a_run_that_stops_still_says_its_notes(capsys):
    (2 ** BREAST[["s0"]]).to_csv("unlogged.csv")
    assert run(["classify", "unlogged.csv", "breast-er", "--home", "none"]) == 2
    assert capsys.readouterr().err.startswith("Note: The values look like")


def test_a_cohort_shows_its_main_columns_and_its_counts(typed):
    BREAST.to_csv("cohort.csv")
    out, err = typed("cohort.csv", "breast-er")
    assert out.splitlines()[0].split() == ["prediction", "confidence", "flag"]
    assert len(out.splitlines()) == 41 and "For all 50 rows and every column, add -o FILE." in err
    assert "Median confidence" in err and "FDR" not in err


def test_a_pipe_and_a_file_get_every_column_and_digit(typed, capsys):
    calls = simulate.classify("patient.csv", "breast-er").calls
    assert run(["classify", "patient.csv", "breast-er"]) == 0
    piped = capsys.readouterr().out
    table = pd.read_csv(io.StringIO(piped), sep="\t", index_col=0, float_precision="round_trip")
    assert list(table) == list(calls) and table["confidence"].item() == calls["confidence"].item()
    assert typed("patient.csv", "breast-er", "-o", "-").out == piped


def test_python_prints_the_main_columns_of_the_first_calls():
    result = simulate.classify(BREAST, "breast-er")
    lines = repr(result).splitlines()
    start = [line.split() for line in lines].index(["prediction", "confidence", "flag"])
    assert [line.split()[:2] for line in lines[start + 1 : start + 11]] == [
        [sample, call] for sample, call in result.calls["prediction"][:10].items()
    ]
    assert lines[start + 11] == f".calls has all 50 rows and {result.calls.shape[1]} columns."
    alone = repr(simulate.classify(BREAST["s0"], "breast-er"))
    assert "%" not in alone and "FDR" not in alone
