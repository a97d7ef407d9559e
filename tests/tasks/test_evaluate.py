import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g

CALLS = pd.DataFrame(
    {
        "prediction": pd.Categorical(["A", "A", "B", None, "B"], ["B", "A"]),
        "fdr": [0.001, 0.15, 0.03, np.nan, 0.5],
    },
    index=list("vwxyz"),
)


def test_a_sample_without_a_call_is_wrong():
    found = h4g.evaluate(CALLS, pd.Series(list("BAAAA"), list("zyxwv")))
    assert (found.accuracy, found.balanced_accuracy) == (0.6, 0.75)
    assert found.confusion.to_dict("index") == {
        "B": {"B": 1, "A": 0, "(no call)": 0},
        "A": {"B": 1, "A": 2, "(no call)": 1},
    }
    assert found.by_fdr["n_called"].tolist() == [4, 3, 2, 2, 1, 1]
    assert found.by_fdr["accuracy"].tolist() == pytest.approx([0.75, 2 / 3, 0.5, 0.5, 1, 1])


def test_a_sample_without_a_label_is_left_out():
    assert h4g.evaluate(CALLS, ["A", "A", None, None, "B"]).accuracy == 1


def test_labels_with_other_names():
    with pytest.raises(h4g.Hope4GenesError, match="same names"):
        h4g.evaluate(CALLS, [1, 1, 2, 2, 2])
    with pytest.warns(h4g.Hope4GenesWarning, match="not classes of the signature: C"):
        assert h4g.evaluate(CALLS, list("AACCB")).accuracy == 0.8  # one C has no call


def test_numeric_classes_survive_a_file_with_a_missing_call(tmp_path):
    (tmp_path / "c.tsv").write_text("sample\tprediction\tfdr\na\t1\t0\nb\t2\t0\nc\t\t\n")
    calls = pd.read_csv(tmp_path / "c.tsv", sep="\t", index_col=0)
    assert h4g.evaluate(calls, [1, 2, 2]).accuracy == pytest.approx(2 / 3)
