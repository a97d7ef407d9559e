import pytest

import hope4genes as h4g

BULK = [h4g.datasets.golub, h4g.datasets.all_subtypes]


@pytest.mark.parametrize("load", [*BULK, h4g.datasets.pbmc])
def test_the_halves_share_genes_and_classes_but_no_sample(load):
    data = load()
    assert data.expression.index.equals(data.train_expression.index)
    assert data.expression.index.is_unique
    assert list(data.expression.columns) == list(data.labels.index)
    assert list(data.train_expression.columns) == list(data.train_labels.index)
    assert not set(data.labels.index) & set(data.train_labels.index)
    assert set(data.labels) == set(data.train_labels) == set(data.signature)
    assert data.expression.notna().all(axis=None)


@pytest.mark.parametrize("load", BULK)
def test_each_weight_is_the_difference_in_the_training_samples(load):
    data = load()
    for name, markers in data.signature.to_frame().groupby("class"):
        values = data.train_expression.loc[markers["gene"]]
        inside = data.train_labels == name
        difference = values.loc[:, inside].mean(axis=1) - values.loc[:, ~inside].mean(axis=1)
        assert difference.to_numpy() == pytest.approx(markers["weight"].to_numpy(), abs=6e-4)


def test_the_tumours_have_their_patients_facts():
    data = h4g.datasets.tcga()
    clinical = data.clinical
    assert data.expression.index.is_unique
    assert list(data.expression.columns) == list(clinical.index)
    assert clinical["diagnosis"].value_counts().tolist() == [103, 5]
    assert set(clinical["died"]) == {0, 1}
    assert (clinical["days"].dropna() >= 0).all()
    per_million = (2**data.expression - 1).sum()
    assert per_million.to_numpy() == pytest.approx(1e6, rel=0.03)
    # A gene of the bowel's lining tells the organs apart, so the samples are in the right order.
    by_organ = data.expression.loc["CDX1"].groupby(clinical["diagnosis"]).median()
    assert by_organ["Colon cancer"] > by_organ["Breast cancer"] + 4
