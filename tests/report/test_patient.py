"""The page of one patient."""

import numpy as np
import pytest

import hope4genes as h4g
from hope4genes._data.card import Card
from hope4genes._views.standing import standing
from tests import simulate
from tests.plot.cohorts import ALONE, CASES, case, classify
from tests.report.pages import contents, find, printed


@pytest.mark.parametrize("name", [name for name in CASES if name != "5,000 samples"])
def test_it_names_the_patient_and_prints_on_two_sheets(browser, show, name):
    result, labels = case(name)
    sample, call = result.calls.index[-1], result.calls.iloc[-1]
    show(result, labels=labels, **({} if name in ALONE else {"sample": sample}))
    sheets = printed(browser)
    assert len(sheets) <= 2 and sheets[0].startswith(f"Sample {sample}")
    verdict = call["prediction"] if call["status"] == "ok" else "No class is given"
    assert verdict in contents(browser, ".verdict")[0]
    warnings = zip(
        result.provenance["codes"]["warnings"], result.provenance["warnings"], strict=True
    )
    of_the_model = {line for code, line in warnings if code != "few_shuffles"}
    assert of_the_model <= set(contents(browser, "#warnings li"))
    assert "100.0%" not in find(browser, "body").text
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_it_says_how_sure_the_call_is_and_why(browser, show):
    golub = h4g.datasets.golub()
    result = classify(golub.expression, golub.signature)
    sample = result.calls.index[result.calls["flag"] != "none"][0]
    call, _ = result.calls.loc[sample], show(result, sample=sample)
    told = dict(zip(contents(browser, "#call dt"), contents(browser, "#call dd"), strict=True))
    assert told["Confidence"].startswith(f"{call['confidence']:.2f} The chance")
    assert told["Runner-up"] == call["secondary"]
    assert told["Flag"].startswith(f"{call['flag'].capitalize()} Doubt the call")
    assert told["Compared with"].startswith("The 2 classes, against its own cohort of 18")
    assert contents(browser, "#main-genes td")[0] == result.explain(sample).index[0]


def test_a_flood_of_warnings_is_cut_and_said_to_be(browser, show):
    result = classify(*simulate.cohort()[:2])
    for kind in ("warnings", "decisions"):
        result.provenance[kind] += [f"Doubt {i}: " + "and more " * 30 for i in range(60)]
        result.provenance["codes"][kind] += ["stored"] * 60
    show(result, sample="s0")
    assert len(printed(browser)) == 2
    assert "the whole run lists" in find(browser, "#warnings").text


@pytest.mark.parametrize("kind", ["markers", "profiles", "tree"])
def test_a_typical_sample_stands_where_the_classes_training_samples_do(kind):
    x, signature, labels = simulate.tree() if kind == "tree" else simulate.cohort(n=90)
    given = {"labels": labels} if kind == "profiles" else {"signature": signature}
    result = classify(x, reference=simulate.quietly(h4g.fit_reference, x, **given))
    name = result.calls["prediction"].iloc[0]
    members = np.flatnonzero(result.calls["prediction"] == name)
    mean = np.mean([standing(result, s).sample[name] for s in members])
    typical = standing(result, members[0]).typical.loc[name]
    assert typical[name] == pytest.approx(mean, abs=0.03) and typical.idxmax() == name


def test_a_tie_names_both_classes_and_the_wrong_kind_names_none(browser, show):
    er = h4g.read_signature("breast-er")
    x = simulate.tumours("BRCA", er, er.classes * 10)
    result = classify(x.assign(brain=simulate.tumours("GBM", er, er.classes)["s0"]), "breast-er")
    result.calls.loc[["s1", "s3"], "confidence"] = 0.51
    result.scores.loc["s1", ["ER-negative", "ER-positive"]] = 0.6, 0.4
    for sample, words in {
        "s0": "very likely ER-positive.",
        "s1": "lies between ER-negative and ER-positive",
        "s3": "nearest to ER-negative, but that cannot be given with confidence",
        "brain": "so no class is given. It is most like Glioblastoma",
    }.items():
        show(result, sample=sample)
        assert words in (verdict := contents(browser, ".verdict")[0])
    told = dict(zip(contents(browser, "#call dt"), contents(browser, "#call dd"), strict=True))
    assert list(told) == ["Resembles", "Confidence", "Flag", "Compared with"]
    assert contents(browser, "h2") == ["Call", "Warnings", "Methods", "Provenance"]
    assert "ER-" not in find(browser, "#call").text

    show(result)
    opening = contents(browser, "#summary > :nth-child(2)")[0]
    assert opening.startswith("1 of 21 samples does not look like Breast carcinoma (BRCA)")
    browser.execute_script("showEvidence(20)")
    assert contents(browser, "#verdict")[0].startswith(f"{verdict} Confidence in the model's")
    assert contents(browser, "#evidence table") == []


def test_it_gives_the_meaning_of_the_called_class_alone(browser, show):
    x, signature, _ = simulate.cohort()
    signature = h4g.Signature(signature)
    meanings = {name: f"What {name} means." for name in signature.classes}
    signature._card = Card(meanings=meanings)
    result = classify(x, signature)
    show(result, sample="s0")
    shown = [text for text in meanings.values() if text in find(browser, "body").text]
    assert shown == [meanings[result.calls.loc["s0", "prediction"]]]
