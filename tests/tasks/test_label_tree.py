"""Labels in several columns make a reference that calls from coarse to fine."""

import anndata
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.simulate import classify

X, _, FINE = simulate.tree(n=120)
NEW, TRUTH = X + np.random.default_rng(1).normal(0, 0.5, X.shape), FINE
COARSE = FINE.replace({"CD4": "T", "CD8": "T"})
LEVELS = pd.DataFrame({"lineage": COARSE, "class": FINE}).rename_axis("sample")


@pytest.mark.parametrize("method", ["profile", "likeness"])
def test_a_call_goes_down_as_far_as_one_child_stands_out(method):
    between = NEW.T[TRUTH == "CD4"].mean() / 2 + NEW.T[TRUTH == "CD8"].mean() / 2
    reference = h4g.fit_reference(X, labels=LEVELS, method=method)
    calls = classify(NEW.assign(between=between), reference).calls
    assert calls["prediction"].tolist() == [*TRUTH, "T"]
    assert calls["level_1"].tolist() == [*COARSE, "T"]


def test_every_door_names_the_columns(tmp_path):
    expected = classify(NEW, h4g.fit_reference(X, labels=LEVELS)).calls
    X.to_csv(tmp_path / "x.csv")
    LEVELS.assign(age=3).to_csv(tmp_path / "labels.csv")
    arguments = [f"{tmp_path}/x.csv", "--labels", f"{tmp_path}/labels.csv:lineage,class"]
    assert run(["fit", *arguments, "-o", f"{tmp_path}/tree.h4g"]) == 0
    for reference in (
        tmp_path / "tree.h4g",
        h4g.fit_reference(anndata.AnnData(X.T, obs=LEVELS), labels="lineage,class"),
        h4g.fit_reference(X, labels=LEVELS.reset_index()),
    ):
        assert_frame_equal(classify(NEW, reference).calls, expected)


def test_it_is_validated_and_mixed_as_any_other():
    found = h4g.cross_validate(X, LEVELS)
    assert found.calls["level_1"].tolist() == COARSE.tolist() and found.evaluation.accuracy > 0.95
    shares = h4g.estimate_fractions(NEW["s0"], h4g.fit_reference(X, labels=LEVELS)).fractions
    assert set(shares.columns) == set(FINE)


def test_a_class_among_other_facts_is_no_tree():
    facts = pd.DataFrame({"class": COARSE, "donor": FINE})
    assert "level_1" not in classify(NEW, h4g.fit_reference(X, labels=facts)).calls


def test_a_label_with_two_parents_is_refused():
    cells = anndata.AnnData(X.T, obs=LEVELS.assign(lineage=COARSE.mask(COARSE.index == "s0", "NK")))
    with refused("CD4 has two parents"):
        h4g.fit_reference(cells, labels="lineage,class")
