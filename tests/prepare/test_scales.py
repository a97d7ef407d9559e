"""Each scale is told by the shape of its values, and gets the calls of the plain logs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from tests import simulate
from tests.files import put, refused
from tests.simulate import classify, said

ER = h4g.read_signature("breast-er")
LABELS = list(ER.classes * 10)
WHOLE = simulate.tumours("BRCA", ER, LABELS)
X = WHOLE[WHOLE.index.isin(ER.to_frame()["gene"][::3])] + 0.5
FORMS = {
    "cycles": (lambda x: 33 - x, "ct"),
    "cycles with undetected wells": (lambda x: (30 - x).mask(x < 1.5, 40), "ct"),
    "high logs": (lambda x: x + 21, "none"),
    "zeros among high logs": (lambda x: (x + 21).mask(x * 100 % 7 < 0.5, 0), "none"),
    "fold changes": (lambda x: 2 ** x.sub(x.median(axis=1), axis=0), "ratio"),
    "small unlogged values": (lambda x: 2**x / 2 ** x.max(axis=None), "log2"),
    "logs to base 10": (lambda x: x * np.log10(2), "none"),
}


@pytest.mark.parametrize(("change", "transform"), FORMS.values(), ids=FORMS)
def test_a_cohort_and_its_own_reference(change, transform, tmp_path):
    result = classify(x := change(X), ER)
    assert result.provenance["options"]["transform"] == transform
    assert result.calls["prediction"].tolist() == LABELS
    simulate.quietly(h4g.fit_reference, x, ER).save(tmp_path / "r.h4g")
    np.testing.assert_allclose(classify(x, tmp_path / "r.h4g").scores, result.scores, atol=1e-9)


def test_normalised_cells_are_logged_once_even_if_their_markers_are_faint():
    x, signature, _ = simulate.cells()
    faint = x / x.sum() * 100
    assert 14 < faint.max(axis=None) < 100
    stray = np.log1p(faint).mask(faint == faint.max(axis=None), 25)
    for values, transform in ((faint, "log2"), (np.log1p(faint), "none"), (stray, "none")):
        assert classify(values, signature).provenance["options"]["transform"] == transform


@pytest.mark.parametrize("form", ["cycles", "small unlogged values"])
def test_profiles_take_them_too(form):
    reference = h4g.fit_reference(X, labels=LABELS)
    assert classify(FORMS[form][0](X), reference).calls["prediction"].tolist() == LABELS


def test_it_asks_where_cycles_and_logs_cannot_be_told_apart(tmp_path):
    x, signature, labels = simulate.cohort()
    with refused('transform="ct" or transform="none"'):
        classify(35 - x, signature)
    assert classify(35 - x, signature, transform="ct").calls["prediction"].eq(labels).all()
    wells = (35 - x).mask(x < 5).rename_axis("Target Name").reset_index()
    wells = wells.melt("Target Name", var_name="Sample Name", value_name="CT")
    path = put(tmp_path, wells.to_csv(index=False, na_rep="Undetermined"))
    assert classify(path, signature).calls["prediction"].eq(labels).all()


def test_half_unlogged_is_refused_by_name_unless_each_is_taken_alone():
    both = pd.concat([X.iloc[:, :10], 50 * 2 ** X.iloc[:, 10:]], axis=1)
    with refused(r"hold logs \(s0.*do not \(s10"):
        classify(both, ER)
    calls = classify(both, h4g.fit_reference(X, labels=LABELS)).calls
    assert calls["prediction"].tolist() == LABELS


@pytest.mark.parametrize("base", [2, np.e, 10])
def test_fractions_find_the_base(base):
    table = 2 ** simulate.atlas("tissue")[["Liver", "Lung"]] + 5
    logs = np.log1p(table @ [0.3, 0.7]) / np.log(base)
    found = h4g.estimate_fractions(logs, table)
    assert found.fractions.iloc[0].tolist() == pytest.approx([0.3, 0.7], abs=1e-3)


def test_a_proteins_hyphen_and_tcgas_missing_label():
    x, _, labels = simulate.cohort((1, 1), others=0, effect=5)
    result = classify(x.set_axis(["MMP-1", "IL-10RA"]), {"A": ["MMP1"], "B": ["IL10RA"]})
    assert "another spelling" in said(result, "decisions")
    assert h4g.evaluate(result, labels.mask(labels.index == "s0", "[Not Available]")).accuracy == 1


def test_a_reference_of_unturned_cycles_keeps_its_calls():
    cycles = 33 - X
    reference = h4g.fit_reference(cycles, labels=LABELS, transform="none")
    assert classify(cycles, reference).calls["prediction"].tolist() == LABELS


CYCLES = {
    "delta Ct, on both sides of 0": lambda x: 6 - x,
    "early cycles, as after preamplification": lambda x: 22 - x,
    "rounded cycles": lambda x: (33 - x).round(),
}


@pytest.mark.parametrize("form", CYCLES)
@pytest.mark.parametrize("n", [1, 20])
@pytest.mark.parametrize("kind", ["by name", "profiles", "markers"])
def test_cycles_are_told_by_the_genes_usual_levels_wherever_they_lie(form, n, kind):
    given = {"labels": LABELS} if kind == "profiles" else {"signature": ER}
    model = ER if kind == "by name" else simulate.quietly(h4g.fit_reference, X, **given)
    result = classify(CYCLES[form](X.iloc[:, :n]), model)
    assert result.provenance["options"]["transform"] == "ct"
    if kind == "markers":  # which belongs to its platform, and so cannot know the shift
        assert "another scale" in said(result)
    else:
        assert result.calls["prediction"].tolist() == LABELS[:n]


def test_delta_ct_below_0_is_a_high_level_and_not_an_undetected_well():
    np.testing.assert_allclose(classify(6 - X, ER).scores, classify(33 - X, ER).scores, atol=0.01)


def test_a_heading_of_delta_ct_stops_the_run_unless_the_genes_show_the_direction(tmp_path):
    def as_long(x):
        table = x.rename_axis("gene").reset_index().melt("gene", None, "sample", "dCt")
        return put(tmp_path, table.to_csv(index=False))

    x, signature, _ = simulate.cohort()
    with refused("which way they run"):
        classify(as_long(10 - x), signature)
    for values in (6 - X, X - 6):  # labs write both under that heading
        assert classify(as_long(values), ER).calls["prediction"].tolist() == LABELS


def test_a_reference_that_was_learned_from_delta_ct_as_logs_keeps_its_calls():
    model = h4g.fit_reference(14 - X, labels=LABELS, transform="none")._model
    as_stored = replace(model, scale=model.scale._replace(reason="logs"))
    assert classify(14 - X, h4g.Reference(as_stored)).calls["prediction"].tolist() == LABELS


def as_transcripts(amounts):
    """Each gene split unevenly over 1 to 4 rows."""
    parts = np.arange(len(amounts)) % 4 + 1
    rows = amounts.div(parts, axis=0).iloc[np.repeat(np.arange(len(amounts)), parts)]
    rows = rows.rename_axis("gene_id").reset_index()
    return rows.set_axis([f"ENST{i:011}" for i in range(len(rows))]).rename_axis("tx").reset_index()


@pytest.mark.parametrize("kind", ["markers", "profiles", "reference of markers"])
@pytest.mark.parametrize("unit", ["TPM", "logs", "counts"])
def test_transcripts_add_up_under_every_model(kind, unit):
    amounts = 12 * (2**X).round() if unit == "counts" else 2**X
    genes, transcripts = amounts, as_transcripts(amounts)
    if unit == "counts":  # repeated rows of counts add up with no word of transcripts
        transcripts = transcripts.drop(columns="tx")
    if unit == "logs":
        genes = np.log2(1 + genes)
        transcripts[list(X)] = np.log2(1 + transcripts[list(X)])
    given = {"labels": LABELS} if kind == "profiles" else {"signature": ER}
    model = ER if kind == "markers" else simulate.quietly(h4g.fit_reference, genes, **given)
    expected = classify(genes, model).scores
    np.testing.assert_allclose(classify(transcripts, model).scores, expected, atol=1e-6)


def test_log_ratios_of_an_unusual_subtype_are_not_turned_over_as_cycles():
    atlas = simulate.atlas()
    luminal = atlas.filter(like="(BRCA)").squeeze() - atlas.mean(axis=1)
    markers = atlas.index.intersection(h4g.read_signature("breast-er").to_frame()["gene"])
    noise = np.random.default_rng(0).normal(0, 0.3, (len(markers), 8))
    anywhere = atlas.mean(axis=1)[markers]
    lacking = luminal[markers] - np.polyval(np.polyfit(anywhere, luminal[markers], 1), anywhere)
    ratios = pd.DataFrame(noise, markers).sub(lacking, axis=0)
    with refused("which way they run"):
        simulate.classify(ratios, "breast-er")
