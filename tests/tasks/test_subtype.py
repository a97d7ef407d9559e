"""From a tumour to its kind and its subtypes. Only the models that ship can run here."""

import re
from dataclasses import replace
from html import unescape
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import hope4genes as h4g
from hope4genes._data.result import as_confidence
from hope4genes._io.catalogue import entries
from hope4genes._prepare import detect, tissue_check
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.simulate import classify, quietly, tumours

ER = h4g.read_signature("breast-er")
UVEAL = h4g.read_signature("uveal-melanoma")
ATLAS = simulate.atlas()
BREAST = tumours("BRCA", ER, ER.classes * 7).add_prefix("breast ")
EYE = tumours("UVM", UVEAL, UVEAL.classes).add_prefix("eye ")


def typical(pattern):
    return ATLAS.filter(regex=pattern).squeeze()


OTHERS = pd.DataFrame(
    {
        "prostate": typical("PRAD"),
        "healthy": typical("Healthy liver"),
        "noise": np.random.default_rng(0).permutation(typical("PRAD")),
    }
)
X = pd.concat([BREAST, EYE, OTHERS], axis=1, join="inner")


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path):
    monkeypatch.setenv("HOPE4GENES_MODELS", str(tmp_path / "none"))
    for name, entry in list(entries().items()):
        if entry.url and name != "pam50":
            monkeypatch.delitem(entries(), name)


def subtype(x, **options):
    return quietly(h4g.subtype, x, **options)


def text_of(board, path, **options):
    h4g.plot.report(board, path, **options)
    return unescape(re.sub("<style>.*</style>|<[^>]+>", " ", path.read_text(), flags=re.S))


def test_each_sample_gets_the_models_of_its_own_kind():
    board = subtype(X)
    calls = board.calls
    assert list(board.results) == ["cancer-type", "breast-er", "uveal-melanoma"]
    assert calls["breast-er"].dropna().tolist() == list(ER.classes * 7)
    assert calls["uveal-melanoma"].dropna().to_dict() == dict(zip(EYE, UVEAL.classes, strict=True))
    statuses = calls["status"][OTHERS.columns].tolist()
    assert statuses == ["no_model", "no_tumour_seen", "no_origin"]
    assert "HOPE4GENES_OFFLINE" in board.provenance["not_run"]["pam50"]
    assert (calls["breast-er_confidence"] <= calls["origin_confidence"])[BREAST.columns].all()
    assert f"ER-positive ({as_confidence(calls['breast-er_confidence'].iloc[0])})" in repr(board)


def test_the_calls_are_those_of_classify_in_any_order():
    board = subtype(X)
    assert_frame_equal(board.results["cancer-type"].calls, classify(X, "cancer-type").calls)
    alone = classify(X[BREAST.columns], "breast-er")
    assert_frame_equal(board.results["breast-er"].scores, alone.scores)
    assert_frame_equal(subtype(X.iloc[:, ::-1], threads=1).calls[::-1], board.calls)


@pytest.mark.parametrize("home", [None, "BRCA"])
def test_the_data_is_prepared_once(home):
    with (
        patch.object(detect, "decide_scale", wraps=detect.decide_scale) as scale,
        patch.object(tissue_check, "_resemblances", wraps=tissue_check._resemblances) as check,
    ):
        subtype(X, home=home)
    assert (scale.call_count, check.call_count) == (1, bool(home))


@pytest.mark.parametrize("home", ["BRCA", "breast"])
def test_a_known_kind_is_still_checked(home):
    board = subtype(X, home=home)
    assert list(board.results) == ["breast-er"] and board.calls["breast-er"].notna().all()
    expected = classify(X, "breast-er").calls
    assert_series_equal(board.results["breast-er"].calls["confidence"], expected["confidence"])
    assert board.calls.loc["prostate", "status"] == "origin_in_doubt"


def test_an_organ_stands_for_its_cancers_and_the_atlas_chooses_among_them():
    x = pd.DataFrame({code: typical(code) for code in ("LIHC", "CHOL")})
    calls = subtype(x, home="liver").calls
    assert calls["liver-hoshida"].notna().tolist() == [True, False]
    assert calls["cholangiocarcinoma"].notna().tolist() == [False, True]


def test_a_doubtful_origin_leaves_no_subtype_sure(tmp_path):
    blends = {
        share: share * X.iloc[:, 0] + (1 - share) * typical("PRAD")
        for share in np.arange(0.4, 0.6, 0.002)
    }
    calls = subtype(pd.DataFrame(blends).dropna()).calls
    doubtful = calls[(calls["status"] == "origin_in_doubt") & calls["breast-er"].notna()]
    assert len(doubtful) and (doubtful["breast-er_confidence"] < 0.6).all()
    board = subtype(blends[doubtful.index[0]].dropna())
    assert "in doubt" in board.provenance["warnings"][-1]
    page = text_of(board, tmp_path / "page.html")
    assert "origin of this sample is in doubt" in page and "robably" not in page


def test_a_model_for_part_of_a_disease_runs_on_that_part(monkeypatch):
    entry = entries()["glioblastoma"]  # any shipped markers will do
    part = {"only_if": {"breast-er": ("ER-negative",)}, "not_amplified": ("ERBB2",)}
    card = replace(entry.card, home=("BRCA",), remark="Ask.", remark_if_doubtful="Or none.", **part)
    monkeypatch.setitem(entries(), "glioblastoma", entry._replace(card=card))
    x = BREAST.copy()
    x.loc["ERBB2", "breast s1"] += 5
    board = subtype(x)
    calls = board.results["glioblastoma"].calls
    assert calls.index.tolist() == x.columns[3::2].tolist()
    is_doubtful = (calls["confidence"] < 0.6) | (calls["flag"] != "none")
    assert calls["remark"].tolist() == ["Or none. Ask." if d else "Ask." for d in is_doubtful]
    assert re.search("Of each call: .*Ask", repr(board.results["glioblastoma"]))


def test_a_patients_page_has_the_meaning_the_figures_and_no_one_else(tmp_path):
    board = subtype(X)
    page = text_of(board, tmp_path / "page.html", sample="breast s1")
    card = entries()["breast-er"].card
    assert card.meanings["ER-negative"] in page and card.validation in page
    assert as_confidence(board.calls.loc["breast s1", "breast-er_confidence"]) in page
    assert "pam50 was not run" in page
    assert not any(other in page for other in ("breast s2", "eye s0", "uveal", "noise"))
    page = text_of(board, tmp_path / "page.html", sample="prostate")
    assert "no model of subtypes" in page and "pam50" not in page


def test_a_page_gives_the_authors_call_beside_ours(tmp_path):
    markers = h4g.read_signature("liver-hoshida")
    x = tumours("LIHC", markers, markers.classes * 4)
    board = subtype(x)
    theirs = classify(x, "liver-chiang", method="authors").calls["prediction"]
    n_same = (theirs == board.calls["liver-chiang"]).sum()
    assert f"same call for {n_same} of 12 samples" in text_of(board, tmp_path / "page.html")
    page = text_of(board, tmp_path / "page.html", sample="s0")
    assert re.search(rf"authors' rule\s+{theirs['s0']}\s", page)
    assert "needs a cohort" in text_of(subtype(x["s0"]), tmp_path / "page.html")


def test_a_cohorts_page_lists_every_sample_and_keeps_names_as_text(tmp_path):
    board = subtype(X.rename(columns={"noise": "<b>noise</b>"}))
    page = text_of(board, tmp_path / "page.html")
    assert all(name in page for name in board.calls.index)


def test_the_command_gives_the_same_calls_and_a_sentence(tmp_path, capsys):
    X.iloc[:, :1].to_csv(tmp_path / "one.tsv", sep="\t")
    files = [str(tmp_path / name) for name in ("one.tsv", "calls.tsv", "page.html")]
    assert run(["subtype", files[0], "-o", files[1], "--report", files[2]]) == 0
    said = capsys.readouterr().err
    assert "very likely Breast carcinoma" in said and re.search("breast-er: .* ER-positive", said)
    written = pd.read_csv(files[1], sep="\t", index_col=0)
    expected = subtype(files[0]).calls
    assert written["breast-er_confidence"].item() == pytest.approx(
        expected["breast-er_confidence"].item()
    )


def test_what_it_cannot_use_is_refused():
    ratios = BREAST.sub(BREAST.mean(axis=1), axis=0)
    with refused("Name the kind of cancer"):
        subtype(ratios)
    assert subtype(ratios, home="BRCA").calls["breast-er"].tolist() == list(ER.classes * 7)
    with refused("several cancers"):
        subtype(ratios, home="liver")
    with refused("for bulk tumours"):
        subtype(h4g.datasets.pbmc().expression)
    with refused("no home Mars"):
        subtype(X, home="Mars")
