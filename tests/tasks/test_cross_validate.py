import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes import cli
from tests import simulate
from tests.files import refused
from tests.simulate import classify, quietly

X, SIGNATURE, LABELS = simulate.cohort(n=45, effect=0.6)
DONORS = pd.Series([f"d{i // 15}" for i in range(45)], X.columns)


@pytest.mark.parametrize("signature", [None, SIGNATURE], ids=["profiles", "markers"])
@pytest.mark.parametrize("adapt", [False, True])
def test_each_fold_is_what_would_be_deployed(signature, adapt):
    found = h4g.cross_validate(X, LABELS, signature, groups=DONORS, adapt=adapt)
    assert (
        found.calls.groupby("fold")
        .apply(lambda own: DONORS[own.index].nunique(), include_groups=False)
        .tolist()
        == [1] * 3
    )
    held = DONORS == "d1"
    known = {"labels": LABELS[~held], "groups": None if signature else DONORS[~held]}
    reference = quietly(h4g.fit_reference, X.loc[:, ~held], signature, **known)
    expected = classify(X.loc[:, held], reference=reference, adapt=adapt).calls.drop(columns="fdr")
    assert_frame_equal(found.calls.loc[expected.index, expected.columns], expected)
    assert found.evaluation.accuracy == (found.calls["prediction"] == LABELS).mean()


def test_shuffled_labels_give_chance():
    x = simulate.cohort(n=60, effect=0, others=500).expression
    assert h4g.cross_validate(x, np.arange(60) % 2).evaluation.accuracy < 0.7


def test_order_orientation_and_unlabelled_samples():
    labels = LABELS.mask(LABELS.index == "s3")
    calls = h4g.cross_validate(X, labels).calls
    assert "s3" not in calls.index and sorted(calls["fold"].unique()) == [1, 2, 3, 4, 5]
    assert_frame_equal(h4g.cross_validate(X.T.iloc[::-1], labels).calls.iloc[::-1], calls)


def test_a_class_that_one_group_holds_is_warned_of():
    with pytest.warns(h4g.Hope4GenesWarning, match="Every sample of C is in fold"):
        found = h4g.cross_validate(X, LABELS, groups=DONORS.mask(LABELS == "C", "only"))
    assert found.evaluation.accuracy > 0.8 and (found.calls["label"] == "C").any()
    assert found._in_words.endswith("Not tested, being in one fold: C.")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"folds": 1}, "2 or more"),
        ({"groups": DONORS, "folds": 4}, "3 groups, too few"),
        ({"groups": ["d"] * 45}, "1 group, too few"),
        ({"groups": DONORS.mask(DONORS == "d0")}, "nothing for s0"),
    ],
)
def test_refusals(options, words):
    with refused(words):
        h4g.cross_validate(X, LABELS, **options)


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.to_csv("x.csv")
    pd.DataFrame({"type": LABELS, "donor": DONORS}).to_csv("c.csv")
    for command, expected in {
        "validate x.csv --labels c.csv:type --groups c.csv:donor": h4g.cross_validate(
            X, LABELS, groups=DONORS
        ),
        "classify x.csv --reference r.h4g --adapt": classify(
            X, reference=h4g.fit_reference(X, labels=LABELS), adapt=True
        ),
    }.items():
        assert cli.run(["fit", "x.csv", "--labels", "c.csv:type", "-o", "r.h4g"]) == 0
        assert cli.run([*command.split(), "-o", "calls.csv"]) == 0
        assert np.allclose(pd.read_csv("calls.csv")["confidence"], expected.calls["confidence"])
    assert "Held out in 3 folds" in capsys.readouterr().err
