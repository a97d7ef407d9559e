"""Against limma's own output, which make_limma.R stored."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._data.moments import Moments
from hope4genes._tasks.derive.moderated_t import moderated_t

EXPECTED = pd.read_csv(Path(__file__).with_name("limma.tsv.gz"), sep="\t")
DATA = h4g.datasets.all_subtypes()


def matrix(case):
    """The same cases as in make_limma.R."""
    frame, labels = DATA.train_expression.iloc[:200], DATA.train_labels.to_numpy()
    values = frame.to_numpy(copy=True)
    if case == "gaps":
        row, column = np.indices(values.shape) + 1
        values[(7 * row + 3 * column) % (3 + row % 11) == 1] = np.nan
        values[4, labels == "BCR/ABL"] = np.nan
    elif case == "steps":
        values[:3] = np.outer([1, 2, 3], labels == "T-ALL")
    elif case == "alike":
        values = np.outer(values[:, 0] - 6, labels == "T-ALL") + values[0]
    return pd.DataFrame(values, frame.index, frame.columns)


def moments(frame):
    return Moments(*(x.sum(axis=1).to_numpy(float) for x in (frame.notna(), frame, frame**2)))


@pytest.mark.parametrize(("case", "name"), EXPECTED.groupby(["case", "class"]).size().index)
def test_every_gene_agrees(case, name):
    values, inside = matrix(case), DATA.train_labels == name
    test = moderated_t(moments(values.loc[:, inside]), moments(values.loc[:, ~inside]))
    expected = EXPECTED[(EXPECTED["case"] == case) & (EXPECTED["class"] == name)]
    for found, column in zip(test, ["logFC", "t", "P.Value", "adj.P.Val"], strict=True):
        np.testing.assert_allclose(found, expected[column], rtol=1e-7, err_msg=column)


@pytest.mark.filterwarnings("ignore:Too few genes")
def test_the_statistics_of_a_signature_with_gaps_are_limmas():
    found = h4g.derive_signature(matrix("gaps"), DATA.train_labels).statistics
    found = found[found["class"] == "BCR/ABL"]
    expected = EXPECTED[EXPECTED["case"] == "gaps"].set_index("gene").loc[found["gene"]]
    assert len(found) >= 10
    np.testing.assert_allclose(found[["weight", "t", "p_value", "fdr"]], expected.iloc[:, 2:], 1e-5)


@pytest.mark.parametrize("load", [h4g.datasets.golub, h4g.datasets.all_subtypes])
def test_the_defaults_give_the_signatures_that_limma_gave(load):
    data = load()
    derived = h4g.derive_signature(data.train_expression, data.train_labels)
    pd.testing.assert_frame_equal(derived.to_frame(), data.signature.to_frame(), atol=6e-4)
