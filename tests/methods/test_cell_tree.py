"""An atlas of cells: its subtypes, its markers, and what it says on a panel."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._io.catalogue import ontology
from hope4genes._tasks.best_markers import best_markers
from tests import simulate
from tests.reference import likeness as slow
from tests.simulate import classify

PARENTS = {"helper": "T", "killer": "T", "regulator": "T"}
# Each type's own genes, and their level. A lineage has many, and a subtype has few.
OWN = {"T": (60, 2.0), "B": (60, 2.0), "mast": (60, 2.0), "fat": (60, 2.0)}
OWN |= dict.fromkeys(PARENTS, (4, 1.5))


def rates():
    genes = [f"{name}_{number}" for name, (n, _) in OWN.items() for number in range(n)]
    usual = pd.Series(np.random.default_rng(0).gamma(1, 0.5, 300)).add_prefix("usual_")
    usual = pd.concat([usual, pd.Series(0.0, genes)])
    table = pd.DataFrame(dict.fromkeys([*PARENTS, "B", "mast", "fat"], usual))
    for kind in table:
        for name in (kind, *([PARENTS[kind]] if kind in PARENTS else [])):
            table.loc[table.index.str.startswith(f"{name}_"), kind] = OWN[name][1]
    return table


def atlas():
    return Centroids(np.log1p(rates()), card=Card(of_cells=True, parents=PARENTS))


def cells(kind, n=30):
    means = rates()[kind]
    counts = np.random.default_rng(1).poisson(means, (n, len(means)))
    return pd.DataFrame(np.log1p(counts).T, means.index).add_prefix(kind)


def without(x, name, n_left=0):
    return x.drop(x.index[x.index.str.startswith(f"{name}_")][n_left:])


def test_subtypes_equal_the_slow_reference():
    x = cells("helper", 5)
    result = classify(x, atlas())
    model = result._evidence.model
    profiles = model.state.profiles[[model.classes.index(name) for name in PARENTS]]
    for cell in x:
        values = x.loc[list(model.state.genes), cell].to_numpy()
        expected = slow.subtype_shares(values, profiles, result.calls["statistic"][cell], 0)
        shares = result.scores.loc[cell, list(PARENTS)]
        assert_allclose(shares / shares.sum(), expected, rtol=1e-3)
        if result.calls["prediction"][cell] == "T":
            continue
        lead = np.log(np.sort(expected)[-1] / np.sort(expected)[-2])
        assert result.explain(cell)["contribution"].sum() == pytest.approx(lead, rel=1e-3)


@pytest.mark.parametrize("kind", PARENTS)
def test_a_few_genes_name_a_subtype_and_without_them_it_stops_at_the_parent(kind):
    assert (classify(cells(kind), atlas()).calls["prediction"] == kind).mean() > 0.8
    silent = cells(kind)
    silent[silent.index.str.startswith(f"{kind}_")] = 0
    assert set(classify(silent, atlas()).calls["prediction"]) == {"T"}


def test_a_saved_atlas_calls_alike_and_one_without_markers_goes_by_cosines_alone(tmp_path):
    x = cells("helper")
    reference = simulate.quietly(h4g.fit_reference, x, atlas())
    reference.save(tmp_path / "atlas.h4g")
    assert_frame_equal(classify(x, tmp_path / "atlas.h4g").calls, classify(x, atlas()).calls)

    model = reference._model
    older = classify(x, h4g.Reference(replace(model, state=replace(model.state, markers=None))))
    state = older._evidence.model.state
    cosines = slow.likenesses(x.loc[list(state.genes)].T.values, state.profiles, state.variance)
    cosines = pd.DataFrame(cosines, x.columns, model.classes)
    by_cosines = (cosines["helper"] - cosines["killer"]) / (cosines["helper"] - cosines["B"])
    logs = np.log(older.scores)
    by_scores = (logs["helper"] - logs["killer"]) / (logs["helper"] - logs["B"])
    assert_allclose(by_scores, by_cosines, atol=1e-4)


def test_a_panel_says_what_it_can_tell():
    result = classify(without(cells("regulator"), "regulator", n_left=1), atlas())
    assert "regulator" not in set(result.calls["prediction"])
    (note,) = (line for line in result.provenance["decisions"] if "can tell apart" in line)
    assert note.endswith("It cannot tell: regulator.")


def test_a_lineage_with_one_marker_is_never_sure():
    with pytest.warns(h4g.Hope4GenesWarning, match="hardly a marker of 1 lineage: mast"):
        calls = h4g.classify(without(cells("mast"), "mast", n_left=1), atlas()).calls
    assert (calls["flag"] != "none").all()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert set(h4g.classify(cells("mast"), atlas()).calls["flag"]) == {"none"}


def test_the_markers_shown_are_the_known_ones():
    result = classify(h4g.datasets.pbmc().expression.iloc[:, :20], "cell-type")
    markers = best_markers(result, ["T cell", "B cell"])
    assert "CD3D" in markers["T cell"][:3] and {"CD79A", "MS4A1"} & set(markers["B cell"][:5])


@pytest.mark.parametrize(
    ("name", "term"),
    [("Progenitor cells", None), ("Mural cell", "mural cell"), ("Stem cells", None)],
)
def test_a_name_gets_no_finer_term_than_it_says(name, term):
    assert ontology.term_of(name) == term
