"""How much of a sample is tumour, and calls that allow for the rest."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._data.card import Card
from hope4genes._prepare.purity import fitted_shares
from tests import simulate
from tests.simulate import classify

AMOUNTS = 2 ** simulate.atlas() - 1
TUMOUR = AMOUNTS.filter(like="(COAD)").squeeze()
MUSCLE = AMOUNTS.filter(like="Healthy smooth muscle").squeeze()
COLON = AMOUNTS.filter(like="Healthy colon").squeeze()
SHARES = np.array([1, 0.8, 0.6, 0.4])


def mixtures(tumour, healthy):
    """Logs, with noise and with a platform's bias for each gene."""
    rng = np.random.default_rng(0)
    x = pd.DataFrame({f"s{share}": share * tumour + (1 - share) * healthy for share in SHARES})
    return (np.log2(1 + x) + rng.normal(0, 0.3, x.shape) + rng.normal(0, 0.3, (len(x), 1))).clip(0)


X = mixtures(TUMOUR, (COLON + MUSCLE) / 2)


def test_the_fit_finds_the_shares_that_made_the_values():
    rng = np.random.default_rng(0)
    amounts = 2 ** rng.normal(5, 3, (300, 3))
    shares = rng.dirichlet([6, 2, 2], 20)
    logs = np.log2(shares @ amounts.T)
    logs[rng.random(logs.shape) < 0.2] = np.nan
    assert_allclose(fitted_shares(logs, amounts), shares[:, 1:], atol=0.01)


@pytest.mark.parametrize("change", [lambda x: x, lambda x: 2**x, lambda x: 0.6 * x + 4])
def test_the_share_follows_the_truth_on_any_scale(change):
    assert_allclose(classify(change(X), "colorectal-msi").calls["tumour_share"], SHARES, atol=0.1)


def test_cancer_type_gives_it_by_its_own_call_and_not_for_a_leukaemia():
    x = X.iloc[:, :2].assign(blood=simulate.atlas().filter(like="(LAML)"))
    shares = classify(x, "cancer-type").calls["tumour_share"]
    assert_allclose(shares, [1, 0.8, np.nan], atol=0.1)


def test_a_panel_gets_none():
    assert "tumour_share" not in classify(X[::20], "colorectal-msi").calls


def test_it_does_not_depend_on_the_other_samples():
    expected = classify(X, "colorectal-msi").calls.drop(columns="fdr")
    turned = classify(X.iloc[:, ::-1], "colorectal-msi", block_size=1).calls[::-1]
    assert_frame_equal(turned[expected.columns], expected, check_exact=True)


def test_muscle_does_not_pass_for_a_stromal_subtype():
    lead = np.log2((1 + MUSCLE) / (1 + TUMOUR))
    epithelial = lead[TUMOUR > 20].nsmallest(200).index[::5]
    markers = {"stromal": list(lead.nlargest(200).index[::5]), "epithelial": list(epithelial)}
    patient = mixtures(TUMOUR.mask(TUMOUR.index.isin(epithelial), 2 * TUMOUR), MUSCLE)["s0.6"]
    calls = {}
    for allows in (False, True):
        signature = h4g.Signature(markers)
        signature._card = Card(home=("COAD",), allows_for_healthy=allows)
        calls[allows] = classify(patient, signature).calls["prediction"].item()
    assert calls == {False: "stromal", True: "epithelial"}
