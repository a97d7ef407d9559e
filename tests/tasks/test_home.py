"""One patient with no cohort, a cohort of one class, and the wrong kind of sample."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._io.catalogue import entries
from hope4genes._model.centre import cohort_weight
from hope4genes._prepare import genes, scale, tissue_check
from tests import simulate
from tests.files import refused
from tests.simulate import classify, said, tumours

_PROLIFERATION = entries()["pam50"].card.risk_scores.proliferation
ER = h4g.read_signature("breast-er")
LABELS = np.array(ER.classes * 10)
X = tumours("BRCA", ER, LABELS)
MARKERS = {name: ER[name] for name in ER.classes}


@pytest.mark.parametrize("model", ["breast-er", MARKERS], ids=["by name", "own markers"])
@pytest.mark.parametrize(
    "change", [lambda x: x, lambda x: 2**x, lambda x: (20 * 2**x).round(), lambda x: 0.7 * x + 5]
)
def test_one_patient_needs_no_cohort(model, change):
    for name, label in zip(X.columns[:2], LABELS, strict=False):
        call = classify(change(X[name]), model).calls.iloc[0]
        assert (call["prediction"], call["flag"]) == (label, "none")
        assert "BRCA" in call["resembles"] and call["confidence"] > 0.7


@pytest.mark.parametrize("label", ER.classes)
@pytest.mark.parametrize("n", [3, 30])
def test_a_cohort_of_one_class_is_not_split(label, n):
    result = classify(tumours("BRCA", ER, [label] * n), "breast-er")
    assert (result.calls["prediction"] == label).all() and not said(result)


def test_the_order_and_the_blocks_change_nothing():
    expected = classify(X, "breast-er").calls
    assert expected["prediction"].tolist() == list(LABELS)
    assert_frame_equal(classify(X.iloc[:, ::-1], "breast-er", block_size=3).calls[::-1], expected)


def test_the_wrong_kind_is_unknown_and_says_what_it_is_like():
    result = classify(X.assign(brain=tumours("GBM", ER, LABELS[:1])["s0"]), "breast-er")
    call = result.calls.loc["brain"]
    assert call["flag"] == "unknown" and call["confidence"] <= 0.15 and "GBM" in call["resembles"]
    assert "GBM" in said(result) and (result.calls["flag"][:-1] != "unknown").all()


def test_a_lone_sample_with_no_home_is_told_why():
    with refused("log ratios"):
        classify(X["s0"] - X.mean(axis=1), "breast-er")
    with refused('home="none"'):
        classify(X["s0"], "breast-er", home="none")
    panel = X["s0"].filter(ER.to_frame()["gene"][::8].tolist())
    with refused("name it with home="):
        classify(panel, MARKERS)
    assert classify(panel, MARKERS, home="BRCA").calls["prediction"].item() == LABELS[0]
    with refused("no home Mars"):
        classify(panel, MARKERS, home="Mars")


def test_a_biopsys_site_is_allowed_for():
    table = 2 ** simulate.atlas() - 1
    liver = table.filter(regex="(?i)healthy liver").squeeze()
    biopsy = 0.6 * table.filter(like="(PRAD)").squeeze() + 0.4 * liver
    assert classify(liver, "cancer-type").calls["level_1"].item() == "Healthy tissue"
    assert "PRAD" in classify(biopsy, "cancer-type", site="liver").calls["prediction"].item()
    assert "LIHC" not in classify(biopsy, "cancer-type").calls["prediction"].item()
    with refused("site= must be a healthy organ"):
        classify(biopsy, "cancer-type", site="Mars")


def like_pam50():
    """Centroids with the genes of proliferation among them, with PAM50's card, and a cohort."""
    table = simulate.centroids(50, ["Basal", "Her2", "LumA", "LumB", "Normal"])
    table.index = [*_PROLIFERATION, *simulate.atlas().index[::400][:39]]
    signature = h4g.read_signature(table)
    signature._card = entries()["pam50"].card
    return signature, table, simulate.around(table, list(table) * 6)[0]


def test_risk_scores_are_withheld_without_a_baseline_from_the_same_platform():
    signature, _, x = like_pam50()
    alone = classify(x["s0"], signature, transform="none")
    assert alone.calls[["proliferation", "ror_s", "ror_p"]].isna().all(axis=None)
    assert "No risk scores" in said(alone, "decisions")
    reference = h4g.fit_reference(100 * 2**x, signature)
    assert classify(100 * 2 ** x["s0"], reference).calls["ror_p"].notna().all()
    counts = classify((100 * 2 ** x["s0"]).round(), reference)
    assert counts.calls["ror_p"].isna().all() and "raw counts" in said(counts)


def test_a_risk_score_needs_most_of_its_genes():
    signature, _, x = like_pam50()
    x.loc[list(_PROLIFERATION[:4]), "s0"] = np.nan
    x.iloc[30:, 1] = np.nan
    is_given = classify(x, signature, home="none").calls[["ror_s", "ror_p"]].notna()
    assert is_given.to_numpy()[:3].tolist() == [[True, False], [False, False], [True, True]]


def test_the_risk_scores_are_those_of_the_published_formula():
    signature, table, x = like_pam50()
    named = h4g.fit_reference(x, signature, method="spearman")
    y = x.sub(x.median(axis=1), axis=0)
    y = (y - y.mean()) / y.std()
    basal, her2, a, b, _ = (y.rank().corrwith(table[name].rank()) for name in table)
    growth = y.loc[list(_PROLIFERATION)].mean()
    s = 0.04210193 * basal + 0.12466938 * her2 - 0.35235561 * a + 0.14213283 * b
    p = -0.0009299747 * basal + 0.0692289192 * her2 - 0.0951505484 * a + 0.0493487685 * b
    risks = pd.DataFrame({"ror_s": s, "ror_p": p + 0.3385116381 * growth})
    expected = (100 * (risks + 0.35) / 0.85).assign(proliferation=growth)
    np.testing.assert_allclose(classify(x, named).calls[expected.columns], expected, atol=1e-6)


def test_a_cohort_moves_the_centre_as_far_as_it_has_evidence():
    few, many, one = np.arange(12) % 3 == 0, np.arange(120) % 3 == 0, np.zeros(500, int)
    assert cohort_weight(few * 1, 0.5) == 0 and cohort_weight(many * 1, 0.5) == 1
    assert (
        cohort_weight(one, 0.3) == 0 and cohort_weight(one, 1.0) == 1
    )  # a shift can hide clear clusters


def test_healthy_is_never_a_confident_finding(tmp_path):
    liver = simulate.atlas().filter(like="Healthy liver").squeeze()
    result = classify(liver, "cancer-type")
    assert result.calls["prediction"].item() == "Healthy liver (no tumour seen)"
    assert 0.3 < result.calls["confidence"].item() <= 0.5
    h4g.plot.report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "No tumour was seen in this sample, which resembles healthy liver." in page
    narrowed = h4g.read_signature("cancer-type", classes=["Healthy liver", "Hepatoblastoma"])
    assert classify(liver, narrowed).calls["confidence"].item() <= 0.5


def test_risk_scores_go_with_the_card_under_any_name_and_in_one_assay(tmp_path):
    signature, _, x = like_pam50()
    expected = classify(x, signature, home="none").calls
    h4g.fit_reference(x, signature, home="none").save(tmp_path / "ours.h4g", name="ours")
    assert_frame_equal(classify(x, tmp_path / "ours.h4g").calls, expected)
    assert_frame_equal(classify({"rna": x}, {"rna": signature}, home="none").calls, expected)
    assert expected["ror_p"].notna().all()


@pytest.mark.parametrize("given", [{"labels": LABELS}, {"signature": MARKERS}])
def test_a_reference_keeps_the_home_that_it_was_given(given, tmp_path):
    h4g.fit_reference(X, home="BRCA", **given).save(tmp_path / "r.h4g")
    calls = classify(X.assign(brain=tumours("GBM", ER, LABELS[:1])["s0"]), tmp_path / "r.h4g").calls
    assert list(calls.index[calls["confidence"] < 0.2]) == ["brain"]
    assert calls["flag"]["brain"] == "unknown" and "GBM" in calls["resembles"]["brain"]
    with refused("no home Mars"):
        h4g.fit_reference(X, home="Mars", **given)


@pytest.mark.parametrize("kind", ["by name", "profiles", "reference of markers"])
def test_the_genes_of_a_biopsys_site_reach_no_score(kind):
    given = {"labels": LABELS} if kind == "profiles" else {"signature": ER}
    model = "breast-er" if kind == "by name" else h4g.fit_reference(X, home="BRCA", **given)
    atlas = simulate.atlas()
    lead = atlas.filter(like="Healthy liver").squeeze() - atlas.filter(like="(BRCA)").squeeze()
    with_liver = X["s0"] + 2 * (lead > 2.5)
    for site, is_moved in ((None, True), ("liver", False)):
        pure, mixed = (classify(x, model, site=site).calls for x in (X["s0"], with_liver))
        assert (pure["statistic"].item() != mixed["statistic"].item()) == is_moved


def test_a_site_is_refused_where_it_could_do_nothing():
    with refused("this model is of cells"):
        classify(X, "immune", site="liver")
    with refused("not in the atlas"):
        classify(*simulate.cohort()[:2], site="liver")


def test_one_patient_is_prepared_once(monkeypatch):
    signature, _, _ = like_pam50()
    patient = X["s0"].combine_first(like_pam50()[2]["s0"])
    classify(patient, signature)  # which loads the atlas
    seen = []

    def count(module, name, describe):
        original = getattr(module, name)

        def counted(*arguments, **options):
            seen.append(describe(*arguments))
            return original(*arguments, **options)

        monkeypatch.setattr(module, name, counted)

    monkeypatch.setattr(genes, "_MATCHES", {})
    count(genes, "match_genes", lambda _, wanted, *__: "atlas" if len(wanted) > 50 else "model")
    count(scale, "_missing_code", lambda *_: "scale")
    count(tissue_check, "_resemblances", lambda *_: "tissue")
    assert "BRCA" in classify(patient, signature).calls["resembles"].item()
    assert sorted(seen) == ["atlas", "model", "scale", "tissue"]


def test_the_baseline_is_half_of_the_atlas_on_the_patients_own_scale():
    """The patient is no simulation from the atlas, and the expected centre is worked out here."""
    markers = sorted(set(ER.to_frame()["gene"]) & set(X.index))
    usual = simulate.atlas().filter(like="(BRCA)").squeeze()[markers]
    patient = 3 + 0.6 * usual.rank(pct=True) * 10 + np.arange(len(markers)) % 3
    slope, intercept = np.polyfit(usual, patient, 1)
    expected = patient.mean() + 0.5 * (intercept + slope * usual - patient.mean())
    model = classify(patient, ER)._evidence.model
    centre = pd.Series(model.centre, model.panel.genes)
    np.testing.assert_allclose(centre, expected[centre.index], atol=0.02)


@pytest.mark.parametrize(
    ("n", "share_outside", "structure", "weight"),
    [(20, 0.5, 0.4, 0.5), (60, 0.25, 0.48, 0.25), (180, 0.0, 0.6, 0.7), (3, 1 / 3, 9.0, 0.0)],
)
def test_a_cohorts_weight_is_that_of_the_manual(n, share_outside, structure, weight):
    calls = (np.arange(n) < share_outside * n).astype(int)
    assert cohort_weight(calls, structure) == pytest.approx(weight)


@pytest.mark.parametrize(("n_genes", "is_told"), [(280, False), (330, True)])
def test_what_a_sample_resembles_is_told_from_300_genes_on(n_genes, is_told):
    markers = X.index.isin(ER.to_frame()["gene"][::4])
    others = X.index[~markers][:: len(X) // 400][: n_genes - markers.sum()]
    assert ("resembles" in classify(X["s0"][markers | X.index.isin(others)], ER).calls) == is_told
