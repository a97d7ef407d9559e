import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._io.reference_file import to_bytes
from hope4genes._tasks.groups import call_groups
from hope4genes.cli import run
from tests import simulate
from tests.simulate import METHODS, classify, quietly, said

QUICK = {"shuffles": 100, "replicas": 9}


def without_d():
    x, signature, labels = simulate.cohort((30, 30, 30, 30), 80, effect=2.5)
    del signature["D"]
    return x, signature, labels


def flags(result):
    return result.calls["flag"].astype(object)


@pytest.mark.parametrize("method", ["graded", "ntp"])
def test_a_class_that_the_signature_lacks_is_unknown_and_keeps_its_call(method):
    x, signature, labels = without_d()
    result = classify(x, signature, **simulate.with_method(method, **QUICK))
    assert (flags(result) == "unknown").tolist() == (labels == "D").tolist()
    assert result.calls["prediction"].notna().all() and "Flagged: 20 unknown" in repr(result)


def test_abstaining_withholds_the_flagged_calls_and_is_credited():
    x, signature, labels = without_d()
    plain, careful = classify(x, signature), classify(x, signature, abstain=True)
    assert careful.calls["prediction"].isna().tolist() == (labels == "D").tolist()
    assert careful.calls["nearest"].equals(plain.calls["prediction"])
    assert set(careful.calls["status"][labels == "D"]) == {"below_threshold"}
    before, after = (quietly(h4g.evaluate, result, labels) for result in (plain, careful))
    assert (before.accuracy, before.share_kept, before.accuracy_kept) == (0.75, 1, 0.75)
    assert (after.accuracy, after.share_kept, after.accuracy_kept) == (1, 0.75, 1)
    assert "75.0% have a call" in repr(after)


@pytest.mark.parametrize("has_signature", [True, False])
@pytest.mark.parametrize("offset", [-1, 1])
def test_a_constant_offset_moves_no_flag(has_signature, offset):
    x, signature, labels = without_d()
    known = labels[labels != "D"]
    reference = h4g.fit_reference(
        x[known.index], signature if has_signature else None, labels=known
    )
    expected = flags(classify(x, reference=reference))
    assert (expected[labels == "D"] == "unknown").mean() > 0.8
    assert set(expected[known.index]) == {"none"}
    assert flags(classify(x + offset, reference=reference)).equals(expected)


def test_a_call_cannot_rest_on_one_marker():
    x, signature, _ = simulate.cells((5, 5, 5), effect=4)
    stray = pd.Series(1, x.index).mask(x.index.str.contains("g"), 0)
    stray["Bg0"] = 5000
    call = classify(x.assign(stray=stray), signature).calls.loc["stray"]
    assert call[["prediction", "flag"]].tolist() == ["B", "unknown"]


@pytest.mark.parametrize("model", ["signature", "profiles", "assays"])
def test_doublets_are_mixed(model):
    x, signature, labels = simulate.cells((30, 30, 30), effect=3)
    doublets = pd.DataFrame(x.iloc[:, :20].to_numpy() + x.iloc[:, 1:21].to_numpy(), x.index)
    both = pd.concat([x, doublets.add_prefix("pair")], axis=1)
    if model == "profiles":
        result = classify(both, reference=h4g.fit_reference(x, labels=labels))
    elif model == "assays":
        result = classify({"a": both, "b": both}, {"a": signature, "b": signature})
    else:
        result = classify(both, signature)
    is_mixed = flags(result) == "mixed"
    assert is_mixed[-20:].mean() >= 0.7 and is_mixed[:-20].mean() <= 0.02


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["unlogged", "row numbers", "z-scores"])
def test_a_broken_column_is_named_and_changes_no_other_call(method, kind):
    x, signature, _ = simulate.cohort()
    column = {"unlogged": 2 ** x["s0"], "row numbers": np.arange(len(x)), "z-scores": x["s0"] - 7}
    result = classify(
        x.assign(odd=column[kind]), signature, **simulate.with_method(method, **QUICK)
    )
    assert flags(result)["odd"] == "outlier" and "1 sample (odd)" in said(result)
    assert method == "ntp" or result.calls.loc["odd", "confidence"] <= 0.5
    expected = classify(x, signature, **simulate.with_method(method, **QUICK)).calls.drop(
        columns="fdr"
    )
    if method != "ntp":  # whose published rule standardises over every sample
        assert_frame_equal(result.calls[:-1].drop(columns="fdr"), expected)


def test_row_numbers_among_counts_are_an_outlier():
    x, signature, _ = simulate.cohort(others=500)
    levels = np.random.default_rng(0).uniform(1, 12, (len(x), 1))
    counts = (2 ** (x.sub(x.mean(axis=1), axis=0) * 1.3 + levels)).round()[::-1]
    counts = counts.assign(number=np.arange(len(x)))
    found = flags(classify(counts, signature))
    assert list(found.index[found == "outlier"]) == ["number"]


def test_a_broken_column_does_not_move_its_batch_or_an_adapted_reference():
    x, signature, _ = simulate.cohort(n=60)
    batches, reference = np.arange(61) % 2, h4g.fit_reference(x, signature)
    for without, options in (
        ({"signature": signature, "batch": batches[:-1]}, {"batch": batches}),
        ({"reference": reference, "adapt": True}, {}),
    ):
        result = classify(x.assign(odd=2 ** x["s0"]), **without | options)
        assert_frame_equal(result.scores[:-1], classify(x, **without).scores)
        assert flags(result)["odd"] == "outlier"


def test_a_broken_column_is_left_out_of_what_is_learned_and_no_reference_names_it():
    x, signature, labels = simulate.cohort()
    broken, more = x.assign(odd=2 ** x["s0"]), [*labels, "A"]
    for markers in (signature, None):
        with pytest.warns(h4g.Hope4GenesWarning, match=r"1 sample \(odd\)"):
            reference = h4g.fit_reference(broken, markers, labels=more)
        expected = h4g.fit_reference(x, markers, labels=labels)
        assert to_bytes(reference._model) == to_bytes(expected._model)
    derived = quietly(h4g.derive_signature, broken, more)
    assert_frame_equal(derived.to_frame(), h4g.derive_signature(x, labels).to_frame())


def test_a_rare_and_distant_class_is_no_outlier():
    x, signature, labels = simulate.cohort((40, 10), 100, effect=8, shares=[0.95, 0.05])
    result = classify(x, signature)
    assert "outlier" not in set(flags(result)) and h4g.evaluate(result, labels).accuracy == 1


@pytest.mark.parametrize("code", [-999, 9999])
def test_a_code_for_missing_values_is_read_as_such(code):
    x, signature, _ = simulate.cohort()
    gaps = np.random.default_rng(0).random(x.shape) < 0.02
    result = classify(x.mask(gaps, code), signature)
    assert_frame_equal(result.calls, classify(x.mask(gaps), signature).calls)
    assert f"{code:,}" in said(result)


def test_a_blank_cell_in_scaled_data_gets_no_call():
    x, signature, _ = simulate.cells()
    logs = np.log1p(x.assign(s0=0))
    scaled = logs.sub(logs.mean(axis=1), axis=0).div(logs.std(axis=1), axis=0)
    assert classify(scaled, signature).calls["status"][:2].tolist() == ["no_evidence", "ok"]


@pytest.mark.parametrize("model", ["markers", "centroids", "profiles"])
def test_noise_earns_no_confidence(model):
    x, signature, labels = simulate.cohort((500,) * 4, 20, others=0)
    noise = pd.DataFrame(np.random.default_rng(1).normal(7, 1, (len(x), 20)), x.index)
    if model == "profiles":
        many = pd.DataFrame(np.random.default_rng(1).normal(7, 1, (len(x), 200)), x.index)
        result = classify(many, reference=h4g.fit_reference(x, labels=labels))
    else:
        table = simulate.centroids(len(x)).set_axis(x.index)
        result = classify(noise, signature if model == "markers" else table)
    assert (result.calls["confidence"] > 0.9).mean() <= 0.05
    assert (flags(result) != "none").mean() > 0.9


def test_confidence_falls_with_the_markers_that_were_measured():
    x, signature, _ = simulate.cohort((100, 100, 100), effect=1)
    reference, place = h4g.fit_reference(x, signature), np.arange(len(x))
    found = [
        classify(x.mask((place % step > 0)[:, None] & (x > 0)), reference=reference).calls
        for step in (1, 10, 100)
    ]
    means = [calls["confidence"].mean() for calls in found]
    assert means[0] > 0.95 > means[1] > 0.7 > means[2]
    assert set(found[0]["flag"]) == {"none"} and set(found[2]["flag"]) == {"weak"}


def test_a_class_does_not_win_outright_because_no_other_was_measured():
    x, signature, _ = simulate.cohort()
    x.loc[~x.index.isin(["Ag0", "Ag1"]), "s0"] = np.nan
    result = classify(x, signature)
    assert result.scores.loc["s0"].idxmax() == "A" and result.calls["confidence"]["s0"] < 0.5
    assert result.scores.loc["s0"].sum() == pytest.approx(1)


def test_a_perfect_fit_to_a_short_signature_is_not_weak():
    x, signature, _ = simulate.cohort((3, 3), effect=8)
    calls = classify(x, signature).calls
    assert set(calls["flag"]) == {"none"} and calls["confidence"].min() > 0.9


def test_groups_get_a_runner_up_a_flag_and_their_markers():
    x, signature, labels = without_d()
    x.loc["Ag7", labels == "A"] += 9
    x.loc["Ag3", labels == "A"] -= 9
    groups = labels.replace({"B": "B and C", "C": "B and C"})
    table = call_groups(classify(x, signature), groups).table
    assert table["flag"].to_dict() == {"A": "none", "B and C": "mixed", "D": "unknown"}
    assert set(table.loc["B and C", ["prediction", "secondary"]]) == {"B", "C"}
    assert table.loc["A", "markers_for"].startswith("Ag7, ")
    assert table.loc["A", "markers_against"] == "Ag3"
    careful = call_groups(classify(x, signature, abstain=True), groups).table
    assert careful["prediction"].notna().tolist() == [True, False, False]
    assert careful["nearest"].equals(table["prediction"])


def test_the_command_line_abstains_and_calls_groups(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x, signature, labels = without_d()
    x.to_csv("x.csv")
    labels.to_csv("groups.csv")
    h4g.Signature(signature).to_frame().to_csv("markers.csv", index=False)
    arguments = ["--abstain", "--groupby", "groups.csv", "-o", "calls.csv", "--report", "r.html"]
    assert run(["classify", "x.csv", "markers.csv", *arguments]) == 0
    calls, messages = pd.read_csv("calls.csv", index_col=0), capsys.readouterr().err
    assert calls["group"].fillna("D").tolist() == labels.tolist()
    assert set(calls["group_flag"][labels == "D"]) == {"unknown"}
    assert "Flagged: 20 unknown" in messages and "markers_against" in messages
    assert "(20 as unknown), and were left unassigned" in (tmp_path / "r.html").read_text()
