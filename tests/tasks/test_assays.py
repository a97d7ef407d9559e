import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from tests import simulate
from tests.simulate import classify, quietly, said


def assays(effect=0.5, n=300):
    rna, markers, labels = simulate.cohort(n=n, effect=effect)
    meth, sites, _ = simulate.cohort((20, 20, 30), n=n, effect=effect, seed=1)
    return (
        {"rna": rna, "meth": meth / 15},
        {"rna": markers, "meth": dict(reversed(sites.items()))},
        labels,
    )


def test_two_weak_assays_beat_each_alone():
    x, signatures, labels = assays()
    alone = [h4g.evaluate(classify(x[k], signatures[k]), labels).accuracy for k in x]
    assert h4g.evaluate(classify(x, signatures), labels).accuracy > max(alone) + 0.03


def test_an_assay_of_noise_does_not_spoil_a_good_one():
    x, signatures, labels = assays(effect=0.9)
    x["meth"] = assays(effect=0)[0]["meth"]
    alone = h4g.evaluate(classify(x["rna"], signatures["rna"]), labels).accuracy
    assert h4g.evaluate(classify(x, signatures), labels).accuracy > alone - 0.02


def test_a_sample_that_lacks_an_assay_gets_the_others_call():
    x, signatures, _ = assays()
    x = {"rna": x["rna"].drop(columns="s0"), "meth": x["meth"].iloc[:, ::-1].assign(s1=np.nan)}
    result = classify(x, signatures)
    assert result.calls.index[-1] == "s0"
    assert "rna lacks 1 sample" in said(result, "decisions")
    for name, assay in (("s0", "meth"), ("s1", "rna")):
        expected = classify(x[assay], signatures[assay]).calls.drop(columns="fdr").loc[name]
        assert result.calls.drop(columns="fdr").loc[name].tolist() == pytest.approx(
            expected.tolist()
        )


def test_references_and_explanations():
    x, signatures, _ = assays()
    result = classify(x, signatures)
    frozen = classify(x, reference={k: quietly(h4g.fit_reference, x[k], signatures[k]) for k in x})
    assert_frame_equal(frozen.calls, result.calls)
    table, (first, second) = result.explain("s5"), np.log(result.scores.loc["s5"].nlargest(2))
    assert table["contribution"].sum() == pytest.approx(first - second)
    assert {"rna:Ag0", "meth:Ag0", "baseline"} <= set(table.index)
    assert result.coverage["used"].tolist() == [50, 45, 50]
    assert result._evidence.standardised(np.array([3, 1])).shape == (145, 2)


def test_joint_p_values_hold_on_noise():
    x, signatures, _ = assays(effect=0, n=3000)
    assert 0.02 < (classify(x, signatures).calls["p_value"] < 0.05).mean() < 0.07


def test_assays_that_do_not_fit_together():
    x, signatures, _ = assays(n=30)
    with pytest.raises(h4g.Hope4GenesError, match="same keys"):
        classify(x, signatures["rna"])
    references = {"rna": h4g.fit_reference(x["rna"], signatures["rna"], method="ntp")}
    references["meth"] = h4g.fit_reference(x["meth"], signatures["meth"])
    with pytest.raises(h4g.Hope4GenesError, match="cannot be added"):
        classify(x, reference=references)
    with pytest.raises(h4g.Hope4GenesError, match="^meth: .*usable sample"):
        classify({**x, "meth": x["meth"].iloc[:, :2]}, signatures)
    assert "none was joined" in said(classify({**x, "meth": x["meth"].add_prefix("m")}, signatures))
    del signatures["meth"]["C"]
    with pytest.raises(h4g.Hope4GenesError, match="same classes"):
        classify(x, signatures)


@pytest.mark.parametrize(("model", "most"), [("breast-er", 0.6), ("colorectal-msi", 0.9)])
def test_a_second_assay_lifts_no_ceiling_and_no_doubt_of_the_tissue(model, most):
    colon = h4g.datasets.tcga().expression.iloc[:, :12]
    calls = classify({"all": colon, "half": colon.iloc[::2]}, {"all": model, "half": model}).calls
    assert calls["confidence"].max() <= most
