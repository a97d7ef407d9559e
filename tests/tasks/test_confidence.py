"""The fitted confidence, the tissue check as a matter of degree, and untested models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._decide.confidence import fitted
from hope4genes._shipped import shipped
from tests import simulate
from tests.files import refused
from tests.simulate import classify, tumours

ER = h4g.read_signature("breast-er")
LABELS = np.array(ER.classes * 10)
BREAST = tumours("BRCA", ER, LABELS)


def page_of(result, folder):
    h4g.plot.report(result, folder / "page.html", sample=result.calls.index[0])
    return (folder / "page.html").read_text("utf-8")


def test_the_confidence_follows_from_the_scores_and_the_flag_by_its_equation():
    blood = h4g.datasets.pbmc()
    result = classify(blood.expression, {k: v for k, v in blood.signature.items() if k != "B"})
    coefficients = fitted("markers")
    share = result.scores.max(axis=1)
    odds = (share / (1 - share).clip(1e-12)) ** coefficients["margin"]
    doubt = coefficients["any call"] + result.calls["flag"].astype(str).map(coefficients).fillna(0)
    expected = np.minimum(odds / (1 + odds), share) * np.exp(-doubt)
    assert_allclose(result.calls["confidence"], expected, rtol=1e-6)
    is_unknown = result.calls["flag"] == "unknown"
    assert is_unknown.any() and result.calls["confidence"][is_unknown].max() < 0.9


def test_an_untested_model_says_so_and_is_never_very_likely(tmp_path):
    model = h4g.read_signature("myeloma")
    x = tumours("MM", model, model.classes * 5)
    assert classify(x, model.to_frame()).calls["confidence"].max() > 0.95
    result = classify(x, "myeloma")
    assert result.calls["confidence"].max() == 0.9
    assert "untested" in result.provenance["codes"]["decisions"]
    page = page_of(result, tmp_path)
    assert "The model is untested." in page and "very likely" not in page


def test_the_doubt_of_another_organ_grows_with_the_genes():
    colon = tumours("COAD", ER, LABELS[:1])["s0"]
    markers = BREAST.index[BREAST.index.isin(ER.to_frame()["gene"])][::4]
    others = np.random.default_rng(0).permutation(BREAST.index.difference(markers))
    confidences = []
    for n_others in (0, 200, 700):
        genes = [*markers, *others[:n_others]]
        assert classify(BREAST["s0"][genes], "breast-er").calls["flag"].item() != "unknown"
        wrong = classify(colon[genes], "breast-er").calls
        confidences.append(wrong["confidence"].item() / 0.9)
    assert confidences == sorted(confidences, reverse=True)
    assert wrong["flag"].item() == "unknown" and confidences[-1] < 0.2


def test_the_healthy_organ_gets_no_sure_subtype(tmp_path):
    result = classify(simulate.atlas().filter(like="Healthy liver"), "liver-hoshida")
    call = result.calls.iloc[0]
    assert call["flag"] == "unknown" and call["confidence"] < 0.5 and call["tumour_share"] < 0.2
    assert "does not look like" in page_of(result, tmp_path)


def test_cancers_that_tie_stop_at_their_organ(tmp_path):
    colon, rectum = (simulate.atlas().filter(like=code).squeeze() for code in ("COAD", "READ"))
    between = pd.DataFrame({share: (1 - share) * colon + share * rectum for share in (0.7, 0.9)})
    result = classify(between, "cancer-type")
    assert result.calls["prediction"].iloc[0] == "Colon or rectum"
    assert result.calls["confidence"].iloc[0] > 0.9
    assert "of this origin: Colon or rectum" in page_of(result, tmp_path)


@pytest.mark.parametrize("kind", ["T cells", "B cells", "monocytes"])
def test_healthy_blood_is_no_leukaemia(kind):
    x = simulate.atlas().filter(like=f"Healthy {kind}")
    noisy = (x + np.random.default_rng(0).normal(0, 1, x.shape)).clip(0)
    assert classify(noisy, "cancer-type").calls["prediction"].item() == x.columns[0]


def test_authors_stands_for_the_published_rule():
    model = h4g.read_signature("liver-hoshida")
    x = tumours("LIHC", model, model.classes * 4)
    result = classify(x, "liver-hoshida", method="authors", shuffles=100)
    assert_frame_equal(result.calls, classify(x, "liver-hoshida", method="ntp", shuffles=100).calls)
    assert result.provenance["is_authors_rule"]
    for other in ("breast-er", ER.to_frame()):
        with refused("no published rule"):
            classify(BREAST, other, method="authors")


def test_a_basal_breast_cancer_is_of_its_home():
    genes = pd.read_csv(shipped("models", "basal-like.tsv.xz"), sep="\t").set_index("gene")
    moves = genes["direction"].map({"up": 2, "down": -3}).reindex(BREAST.index, fill_value=0)
    call = classify((BREAST["s1"] + moves).clip(0)[::10], "breast-er").calls.iloc[0]
    assert (call["prediction"], call["flag"]) == ("ER-negative", "none")
    assert call["resembles"].endswith("(BRCA)")
