"""How the sources of `cell-atlas` are read and pooled."""

import numpy as np
import pandas as pd
import pytest
from hope4genes._io.catalogue.recipes._cell_pooling import pooled
from hope4genes._io.catalogue.recipes._cell_sources import Source, matching, read_sources
from numpy.testing import assert_allclose

from hope4genes._data.tree import path_to
from hope4genes._io.catalogue import named_entry, ontology

CD4, CD8 = "CD4-positive, alpha-beta T cell", "CD8-positive, alpha-beta T cell"


def test_the_matching_names_only_pinned_sources_and_known_terms():
    files = {url.rpartition("/")[2].partition(".")[0] for url, _ in named_entry("cell-atlas").files}
    listed = matching()
    assert {*listed["terms"], *listed["only_listed"]} - files == {"protein-atlas"}
    for columns in listed["terms"].values():
        assert set(columns) - {"left out"} <= set(ontology.terms().index)
        every = [column for own in columns.values() for column in own]
        assert len(every) == len(set(every))


def test_pooling_equals_one_regression_for_each_gene():
    rng = np.random.default_rng(0)
    layouts = [("abc", [CD4, CD8, "B cell"]), ("ab", [CD4, CD4]), ("bc", ["T cell", "B cell"])]
    tables = [pd.DataFrame(rng.gamma(3, size=(len(g), len(t))), list(g), t) for g, t in layouts]
    profiles, _ = pooled([Source(table) for table in tables])

    variances = {"all": 10, "T cell": 1, "B cell": 1, CD4: 0.5, CD8: 0.5, 0: 0.1, 1: 0.1, 2: 0.1}

    def row(term, source=None):
        effects = ["all", source, *path_to(term, ontology.parents())]
        return np.array([name in effects for name in variances], float)

    for gene in "abc":
        seen = [(s, t.loc[gene]) for s, t in enumerate(tables) if gene in t.index]
        design = np.array([row(term, s) for s, values in seen for term in values.index])
        logs = np.log1p(np.concatenate([values for _, values in seen]))
        penalty = np.diag(0.1 / np.array(list(variances.values())))
        effects = np.linalg.solve(design.T @ design + penalty, design.T @ logs)
        assert_allclose(profiles.loc[gene], [row(term) @ effects for term in profiles])


def test_a_table_of_mice_gets_human_genes_and_counts(tmp_path):
    table = pd.DataFrame(
        {"Treg": [3.0, 1.0, 0.0, 5.0], "CD4_T": [3.0, 0.0, 0.0, 5.0], "PMP": 1.0},
        ["Cd3d", "Trp53", "Cd79a", "Rps27"],
    )
    table.to_csv(path := tmp_path / "Mm-CellRef.txt", sep="\t")
    shipped, mice = read_sources([path])
    assert mice.is_of_mice and list(mice.table) == ["regulatory T cell", CD4]
    assert list(mice.table.index) == ["CD3D", "CD79A", "TP53"]
    assert mice.table.loc["CD3D"].tolist() == pytest.approx([shipped.table["T cell"]["CD3D"]] * 2)
    assert "Paneth cell" not in shipped.table and "BEST4+ enterocyte" in shipped.table
