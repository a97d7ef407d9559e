"""Every kind of model, crossed with every form of input. A new feature adds a row here."""

import tempfile
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from tests import simulate
from tests.simulate import classify, said

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
X, TREE, LABELS = simulate.tree(n=60)
X.iloc[4:, 7] = np.nan  # a sample with little measured, whose confidence is lowered
MARKERS = h4g.read_signature(TREE)._flattened()
MARKERS = {name: MARKERS[name] for name in ("CD4", "CD8", "NK")} | {"B": TREE["B"]["markers"]}
PROFILES = X.T.groupby(LABELS).mean().T
CENTROIDS = PROFILES.sub(PROFILES.mean(axis=1), axis=0)

MODELS = {
    "markers": {"signature": MARKERS},
    "database": {"signature": MARKERS, "database": True},
    "classic": {"signature": MARKERS, "method": "classic", "shuffles": 50, "replicas": 10},
    "ntp": {"signature": MARKERS, "method": "ntp", "shuffles": 50},
    "centroid": {"signature": CENTROIDS},
    "spearman": {"signature": CENTROIDS, "method": "spearman"},
    "profiles": {"signature": PROFILES},
    "likeness": {"signature": PROFILES, "method": "likeness"},
    "tree": {"signature": TREE},
    "tree of centroids": {"signature": TREE, "method": "centroid"},
}


def one_assay(x, signature, **options):
    return classify({"rna": x}, {"rna": signature}, **options)


def own_reference(x, signature, shuffles=1000, replicas=100, **options):
    with tempfile.TemporaryDirectory() as folder:
        h4g.fit_reference(x, signature, **options).save(path := Path(folder, "own.h4g"))
        return classify(x, reference=path, shuffles=shuffles, replicas=replicas)


def as_csr(x, signature, **options):
    return classify(sparse.csr_matrix(x.T), signature, genes=x.index, samples=x.columns, **options)


def shuffled(x, signature, **options):
    return classify(x.sample(frac=1, axis=1, random_state=0), signature, **options)


FORMS = {
    "one assay": one_assay,
    "its own reference": own_reference,
    "sparse": as_csr,
    "AnnData": lambda x, signature, **more: classify(anndata.AnnData(x.T), signature, **more),
    "another order": shuffled,
    "in blocks": lambda x, signature, **more: classify(x, signature, block_size=7, **more),
    "a missing code": lambda x, signature, **more: classify(x.fillna(-999), signature, **more),
    "a missing code, and its own reference": lambda x, **more: own_reference(
        x.fillna(-999), **more
    ),
}


def assert_same(result, expected):
    for part in ("calls", "scores"):
        found = getattr(result, part).loc[expected.calls.index]
        assert_frame_equal(found, getattr(expected, part), rtol=1e-7, check_index_type=False)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("model", MODELS)
def test_the_form_of_the_input_changes_nothing(model, form):
    assert_same(FORMS[form](X, **MODELS[model]), classify(X, **MODELS[model]))


ER = h4g.read_signature("breast-er")
BREAST = simulate.tumours("BRCA", ER, ER.classes * 7)
BREAST["brain"] = simulate.tumours("GBM", ER, ER.classes)["s0"]
BREAST.iloc[::2, 7] = np.nan
BLOOD = h4g.datasets.pbmc().expression.iloc[:, :80]
# Each with its data, and a column that only its card or its home can give it.
NAMED = {
    "markers with a home": (BREAST, {"signature": "breast-er"}, "resembles"),
    "one patient": (BREAST[["s0"]], {"signature": "breast-er"}, "resembles"),
    "the user's home": (BREAST, {"signature": dict(ER), "home": "BRCA"}, "resembles"),
    "profiles with a home": (BREAST, {"signature": "colorectal-msi"}, "resembles"),
    "an atlas of tumours": (BREAST, {"signature": "cancer-type"}, "level_2"),
    "an atlas of cells": (BLOOD, {"signature": "cell-type"}, "ontology_id"),
    "a tree of cells": (BLOOD, {"signature": "immune"}, "ontology_id"),
}


@pytest.mark.parametrize("form", [form for form in FORMS if "code" not in form])
@pytest.mark.parametrize("model", NAMED)
def test_nor_for_a_named_model_or_a_home(model, form):
    x, options, column = NAMED[model]
    expected = classify(x, **options)
    assert expected.calls[column].notna().any()
    assert_same(FORMS[form](x, **options), expected)


@pytest.mark.parametrize(
    ("model", "option"),
    [
        ("markers", {"gamma": 5}),
        ("markers", {"shuffles": 5}),
        ("tree", {"rule": "scripts"}),
        ("ntp", {"replicas": 5}),
        ("centroid", {"use_weights": False}),
        ("centroid", {"database": True}),
        ("profiles", {"min_markers": 3}),
    ],
)
def test_an_option_that_does_not_apply_is_refused(model, option):
    with pytest.raises(h4g.Hope4GenesError, match=f"{next(iter(option))}= does not apply"):
        classify(X, **MODELS[model], **option)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("change", "is_logged"),
    [
        (lambda x: 2**x, True),
        (lambda x: (2**x).round(), True),
        (lambda x: x / x.max(axis=None) * 100, False),
        (lambda x: x.round(), False),
    ],
    ids=["intensities", "counts", "percentages", "rounded logs"],
)
def test_every_model_takes_the_values_for_the_same_scale(model, change, is_logged):
    x = change(X.drop(columns="s7"))
    found, plain = (classify(x, **MODELS[model], transform=t) for t in (None, "none"))
    assert found.scores.equals(plain.scores) != is_logged
    assert found.calls["prediction"].eq(LABELS.drop("s7")).mean() > 0.9


@pytest.mark.parametrize("method", [None, "centroid"])
def test_a_tree_of_one_level_is_its_list(method):
    rooted = {"all": {"markers": list(X.index[-5:]), "children": MARKERS}}
    assert_same(classify(X, rooted, method=method), classify(X, MARKERS, method=method))


def test_a_blank_cell_in_scaled_data_gets_no_call_from_its_reference_either():
    x, signature, _ = simulate.cells()
    x.iloc[:60, 0] = 0
    logs = np.log1p(x)
    scaled = logs.sub(logs.mean(axis=1), axis=0).div(logs.std(axis=1), axis=0)
    result = classify(scaled, signature)
    assert result.calls["status"].iloc[0] == "no_evidence"
    assert_same(own_reference(scaled, signature), result)


def test_a_reference_keeps_whether_it_is_a_database(tmp_path):
    x = X.drop(list(MARKERS["NK"]))
    for database in (True, False):
        h4g.fit_reference(X, MARKERS, database=database).save(tmp_path / f"{database}.h4g")
    assert classify(x, reference=tmp_path / "True.h4g").coverage["status"]["NK"] == "set_aside"
    with pytest.raises(h4g.Hope4GenesError, match="No usable marker.*NK"):
        classify(x, reference=tmp_path / "False.h4g")


def test_ntp_standardises_over_every_sample():
    x = X.drop(columns="s7").assign(odd=3 * X["s0"])
    z = x.sub(x.mean(axis=1), axis=0).div(x.std(axis=1), axis=0)
    result = classify(x, MARKERS, method="ntp")
    assert_frame_equal(result.scores, classify(z, MARKERS, method="ntp", center="none").scores)
    assert result.calls["flag"]["odd"] == "outlier" and "odd" in said(result)


def test_copies_of_a_sample_are_held_out_together_and_the_folds_are_heard():
    x = pd.concat([X.add_prefix("a"), X.add_prefix("b")], axis=1).drop(list(MARKERS["NK"][3:]))
    with pytest.warns(h4g.Hope4GenesWarning) as caught:
        found = h4g.cross_validate(x, [*LABELS, *LABELS], MARKERS)
    assert (found.calls["fold"].groupby(found.calls.index.str[1:]).nunique() == 1).all()
    heard = " ".join(str(warning.message) for warning in caught)
    assert "held out together" in heard and "In a fold: Low coverage" in heard


def test_annotate_takes_the_options_of_read_signature():
    h4g.annotate(adata := anndata.AnnData(X.T), MARKERS, classes=["B", "NK"])
    assert list(adata.obs["hope4genes"].cat.categories) == ["B", "NK"]
