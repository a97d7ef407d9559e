"""Ribosomal and mitochondrial genes decide no call among cells."""

import numpy as np
import pandas as pd
from pandas.testing import assert_series_equal

import hope4genes as h4g
from hope4genes._methods._technical import are_technical
from tests.simulate import classify, quietly

RIBOSOMAL = [f"RPL{number}" for number in range(3, 24)]
MARKERS = {name: [f"{name}{number}x" for number in range(40)] for name in "ABC"}


def cells():
    """Sparse cells of three types. Only A is rich in ribosomes."""
    labels = pd.Series(list("ABC") * 40).add_prefix("c")
    owners = {gene: name for name, genes in MARKERS.items() for gene in genes}
    owners |= dict.fromkeys(RIBOSOMAL, "A")
    rates = [np.where(labels == name, 2, 0.05) for name in owners.values()]
    counts = np.random.default_rng(0).poisson(rates)
    return pd.DataFrame(np.log1p(counts), list(owners), labels.index), labels


def test_they_are_known_by_any_name():
    known = ["RPS4X", "Rpl13a", "MT-CO1", "mt-Co1", "MT.ND1", "4512", "ENSG00000198804.2"]
    others = ["RPS6KA1", "RPS4Y1", "MT2A", "MTOR", "915", "ENSG00000167286"]
    assert are_technical([*known, "ENSMUSG00000064351"]).all() and not are_technical(others).any()


def test_a_reference_of_cells_ignores_them_in_calls_and_keeps_them_in_fractions():
    x, labels = cells()
    reference = quietly(h4g.fit_reference, x, labels=labels)
    changed = x.copy()
    changed.loc[RIBOSOMAL] = 3.0
    before, after = (classify(one, reference).calls["confidence"] for one in (x, changed))
    assert_series_equal(before, after)
    decisions = quietly(h4g.estimate_fractions, x, reference=reference).provenance["decisions"]
    assert any(f"and {len(x)} were used" in line for line in decisions)


def test_markers_lose_them_unless_a_class_has_no_other():
    x, labels = cells()
    padded = classify(x, MARKERS | {"A": MARKERS["A"] + RIBOSOMAL})
    assert (
        padded.coverage["used"]["A"] == 40 and "technical: RPL" in padded.coverage["dropped"]["A"]
    )
    only = classify(x, MARKERS | {"A": RIBOSOMAL})
    assert only.coverage["used"]["A"] == len(RIBOSOMAL)
    assert (only.calls["prediction"] == labels).all()
