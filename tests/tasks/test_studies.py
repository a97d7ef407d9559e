"""From several studies to a published panel, in a pipeline."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.simulate import classify

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
TABLE = simulate.centroids(300, "ABC")


def study(seed, classes="ABC"):
    """With a platform of its own, which moves each gene, and lacks some."""
    x, labels = simulate.around(TABLE, classes * 10, seed=seed)
    x = x.add(np.random.default_rng(seed).normal(0, 1, len(x)), axis=0)
    names = [f"patient{seed}_{name}" for name in x]
    return x.sample(250, random_state=seed).set_axis(names, axis=1), labels.set_axis(names)


MATRICES, LABELS = map(list, zip(study(1), study(2, "AB"), study(3, "BC"), strict=True))
MATRICES[1] = 2 ** MATRICES[1]
NEW, TRUTH = study(4)


def test_studies_may_differ_in_genes_scale_and_classes():
    calls = classify(NEW, h4g.fit_reference(MATRICES, labels=LABELS)).calls
    assert (calls["prediction"] == TRUTH).all()
    joined = pd.concat(MATRICES, axis=1)
    groups = [name.partition("_")[0] for name in joined]
    for reference in (
        h4g.fit_reference(joined, labels=pd.concat(LABELS), groups=groups),
        h4g.fit_reference(MATRICES[::-1], labels=LABELS[::-1]),
    ):
        np.testing.assert_allclose(
            classify(NEW, reference).calls["confidence"], calls["confidence"], atol=0.01
        )


def test_a_studys_own_shift_is_not_learned_as_its_class():
    parts = [study(1), study(2, "AB"), study(3, "AC")]
    parts[2][0].loc["extra"], parts[0][0].loc["extra"], parts[1][0].loc["extra"] = 20, 5, 5
    matrices, labels = map(list, zip(*parts, strict=True))
    assert "extra" not in h4g.fit_reference(matrices, labels=labels, n_genes=6).genes


def test_each_study_is_held_out_with_a_panel_of_its_own():
    found = h4g.cross_validate(MATRICES, LABELS, n_genes=20)
    reference = h4g.fit_reference(MATRICES[1:], labels=LABELS[1:], n_genes=20)
    assert len(reference.genes) == 20 and found.calls["fold"].nunique() == 3
    expected = classify(MATRICES[0], reference).calls[["prediction", "confidence"]]
    assert_frame_equal(found.calls.loc[expected.index, expected.columns], expected, atol=0.01)


def test_a_panel_of_noise_is_at_chance():
    x = simulate.cohort(n=60, effect=0, others=2000).expression
    assert h4g.cross_validate(x, np.arange(60) % 2, n_genes=20).evaluation.accuracy < 0.7


def test_a_published_file_is_cited_and_names_no_one(tmp_path, capsys):
    path, arguments = tmp_path / "abc.h4g", []
    for i, (x, labels) in enumerate(zip(MATRICES, LABELS, strict=True)):
        x.to_csv(matrix := tmp_path / f"{i}.csv")
        labels.rename("class").rename_axis("sample").to_csv(known := tmp_path / f"{i}_labels.csv")
        arguments += ["--study", matrix, known] if i else [matrix, "--labels", known]
    arguments += ["--name", "abc", "--version", "1.0", "--citation", "Our paper", "--validate"]
    assert run(["fit", *map(str, arguments), "--n-genes", "30", "-o", str(path)]) == 0
    assert b"patient" not in gzip.decompress(path.read_bytes())
    assert run(["models", str(path)]) == 0
    assert "held out in 3 folds by group" in " ".join(capsys.readouterr().out.split())
    result = classify(NEW.iloc[:, 0], path, model_version="1.0")
    assert result.calls["prediction"].item() == "A"
    assert "abc (1.0; Our paper)" in h4g.methods_text(result)
    with refused("2.0"):
        classify(NEW, path, model_version="2.0")


def test_a_pipeline_can_tell_that_a_sample_failed(tmp_path):
    x, signature, _ = simulate.cohort()
    x.assign(blank=np.nan).to_csv(tmp_path / "x.csv")
    h4g.Signature(signature).to_frame().to_csv(tmp_path / "s.csv", index=False)
    summary = tmp_path / "run.json"
    command = ["classify", f"{tmp_path}/x.csv", f"{tmp_path}/s.csv", "--summary", str(summary)]
    assert run(command) == 0 and json.loads(summary.read_text())["failure"] is None
    assert run([*command, "--strict"]) == 3
    facts = json.loads(summary.read_text())
    assert facts["status"]["no_evidence"] == 1 and "1 sample with no call" in facts["failure"]
    assert run([*command, "--min-confidence", "1"]) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": ["a"] * 3}, "a group already"),
        ({"signature": {"A": ["G1"], "B": ["G2"]}}, "with no signature"),
        ({"n_genes": 0}, "n_genes"),
    ],
)
def test_refusals(options, words):
    with refused(words):
        h4g.fit_reference(MATRICES, labels=LABELS, **options)


def donors():
    """60 tumours, each of its own donor, but for one donor who gave two of different classes."""
    x, labels = simulate.around(TABLE, "ABC" * 20)
    return x, labels, pd.Series(["d0", "d0", *(f"d{i}" for i in range(2, 60))], labels.index)


@pytest.mark.parametrize("unnamed", [0, 10])
def test_donors_as_groups_lose_no_sample(unnamed):
    x, labels, groups = donors()
    reference = h4g.fit_reference(x, labels=labels, groups=groups.iloc[unnamed:])
    assert reference.n_samples == 60
    plain = h4g.fit_reference(x, labels=labels)
    assert_frame_equal(classify(NEW, reference).scores, classify(NEW, plain).scores)
    assert h4g.cross_validate(x, labels, groups=groups).evaluation.accuracy == 1


def test_a_class_that_one_large_donor_has_alone_is_kept():
    x, labels, _ = donors()
    groups = np.where(labels == "C", "only C", np.where(np.arange(60) < 30, "first", "second"))
    reference = h4g.fit_reference(x, labels=labels, groups=groups)
    assert reference.n_samples == 60 and reference.signature.classes == ("A", "B", "C")


def test_a_class_that_goes_with_its_study_is_named():
    matrices, labels = map(list, zip(study(1, "AB"), study(2, "AB"), study(3, "C"), strict=True))
    with pytest.warns(h4g.Hope4GenesWarning) as caught:
        h4g.fit_reference(matrices, labels=labels)
    heard = " ".join(str(warning.message) for warning in caught)
    assert "Left out 10 samples" in heard and "The reference lacks C" in heard


def test_a_reference_holds_no_class_of_one_patient():
    x, labels, _ = donors()
    with pytest.warns(h4g.Hope4GenesWarning, match=r"Left out 1 class of one sample \(rare\)"):
        reference = h4g.fit_reference(x, labels=labels.mask(labels.index == "s0", "rare"))
    assert reference.n_samples == 59 and reference.signature.classes == ("A", "B", "C")


def test_a_label_that_two_studies_spell_differently_is_refused():
    with refused("'B' and 'b'"):
        h4g.fit_reference(MATRICES, labels=[*LABELS[:2], LABELS[2].replace("B", "b")])


def test_patients_who_are_in_two_studies_are_held_out_together():
    x, labels = study(1)
    again = 2 ** (x + np.random.default_rng(0).normal(0, 0.4, x.shape)).add_prefix("again_")
    labels_again = labels.add_prefix("again_")
    with refused("the same patients"):
        h4g.cross_validate([x, again], [labels, labels_again])
    found = h4g.cross_validate([x, again.iloc[:, :15], NEW], [labels, labels_again[:15], TRUTH])
    folds = found.calls["fold"]
    assert (folds[labels_again.index[:15]] == folds[labels.index[0]]).all()
    assert (folds[TRUTH.index] != folds[labels.index[0]]).all()
