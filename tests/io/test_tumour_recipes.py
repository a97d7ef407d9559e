"""The recipes of the downloaded models of tumours, on made-up contents of their authors' files."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._io.catalogue import entries
from hope4genes._io.catalogue.recipes import _r_files
from hope4genes.cli import run

TUMOUR_MODELS = [name for name, entry in entries().items() if entry.card.disease]


@pytest.fixture
def made_from(tmp_path, monkeypatch):
    """Read a model whose file holds these objects. `reads` counts how often that file is parsed."""
    monkeypatch.setenv("HOPE4GENES_MODELS", str(tmp_path))

    def read(name, **objects):
        entry = entries()[name]
        recipe = import_module(f"hope4genes._io.catalogue.recipes.{entry.recipe}")

        def objects_in(path, *names):
            read.reads += 1
            return [objects[name] for name in names]

        monkeypatch.setattr(recipe, "make", getattr(recipe.make, "__wrapped__", recipe.make))
        monkeypatch.setattr(recipe, "objects_in", objects_in)
        for module in (recipe, _r_files):
            monkeypatch.setattr(module, "fetched", lambda _: [tmp_path], raising=False)
        return h4g.read_signature(name)

    read.reads = 0
    return read


def test_ratios_become_weighted_markers(made_from):
    ratios = {"WNT": np.array(["A_B", "A_C"]), "SHH": np.array(["B_A"])}
    signature = made_from("medulloblastoma", medulloSetsUp=ratios)
    assert signature._markers["WNT"] == {"A": (2, 1), "B": (1, -1), "C": (1, -1)}
    assert signature._card.pairs.by_class["SHH"] == (("B", "A", 1),)


def test_purist_keeps_the_pairs_that_have_a_weight(made_from):
    fitted = {"TSPs": np.array([*"ABC", *"XYZ"]), "fit": {"beta": np.array([[-1, 2, 0, 3.0]]).T}}
    pairs = made_from("pancreas-purist", Moffitt_classifier_2019=fitted)._card.pairs
    assert pairs == ({"Basal-like": (("A", "X", 2), ("C", "Z", 3))}, -1)


def test_a_slow_file_is_read_once(made_from):
    lists = {"Ph.pos": np.array(["ABL1"]), "DUX4": np.array(["AGAP1"])}
    for _ in range(2):
        assert made_from("b-all", Genes_upNH=lists) == h4g.Signature(
            {"BCR-ABL1": ["ABL1"], "DUX4": ["AGAP1"]}
        )
    assert made_from.reads == 1


def test_high_and_low_genes_weigh_the_same_in_all(made_from):
    table = pd.DataFrame({"name": ["A", "B", "C", "6-Sep"], "coefficient": [1, 1, -1, -1]})
    names = ["basal_like_1", "basal_like_2", "mesenchymal", "luminal_ar", "immunomodulatory"]
    signature = made_from("breast-tnbc", sig=dict.fromkeys(names, table))
    assert signature.classes == entries()["breast-tnbc"].classes
    assert signature._markers["M"] == {"A": (0.5, 1), "B": (0.5, 1), "C": (1, -1)}


@pytest.mark.parametrize("name", TUMOUR_MODELS)
def test_a_card_says_what_each_class_means_and_whom_it_is_for(name):
    entry = entries()[name]
    assert set(entry.card.meanings) == set(entry.classes) and entry.card.samples and entry.card.home


def test_no_two_files_of_the_catalogue_share_a_name():
    checksums = {}
    for entry in entries().values():
        for url, checksum in entry.files:
            name = (entry.saved_as or url.rpartition("/")[2]).lower()
            assert checksums.setdefault(name, checksum) == checksum


@pytest.mark.parametrize("word", ["pancreas", "Pancreatic cancer", "PAAD"])
def test_a_word_finds_the_models_of_a_disease(word):
    found = h4g.models(word)
    assert found.index[found["disease"] != "Single cells"].tolist() == [
        "pancreas-moffitt",
        "pancreas-purist",
    ]


def test_fetching_takes_a_disease_or_all(monkeypatch):
    made = []
    monkeypatch.setattr("hope4genes._tasks.models.make", lambda entry: made.append(entry.card.name))
    assert run(["models", "--fetch", "bladder"]) == 0
    assert set(made) == {"bladder", "bladder-nmibc"}
    assert run(["models", "--fetch", "all"]) == 0
    assert set(made) == {name for name, entry in entries().items() if entry.url}
