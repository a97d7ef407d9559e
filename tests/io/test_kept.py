"""What is kept on disk gives what was made, and a bad file costs only time."""

import numpy as np
import pandas as pd
import pytest

from hope4genes import _kept
from hope4genes._data.centroids import Centroids
from hope4genes._genes.table import gene_table
from hope4genes._io.reference_file import to_document
from hope4genes._kernels import cache
from hope4genes._log import Log
from hope4genes._prepare.atlas import Atlas, atlas_of
from hope4genes._prepare.tables import model_of_table

VALUES = np.random.default_rng(0).normal(size=(40, 50))


@pytest.fixture
def is_made(tmp_path):
    """Asks for a document, and tells whether it had to be made."""

    def ask(stamp="1", path=tmp_path / "kept.npz"):
        made = []

        def make():
            made.append(True)
            return {"genes": ["TP53", "é"], "inner": {"values": VALUES, "none": None}}

        document = _kept.kept(path, stamp, make)
        assert document["genes"] == ["TP53", "é"] and document["inner"]["none"] is None
        np.testing.assert_array_equal(document["inner"]["values"], VALUES)
        return bool(made)

    return ask


def test_it_is_made_once_for_each_stamp(is_made):
    assert [is_made(stamp) for stamp in "1122"] == [True, False, True, False]


@pytest.mark.parametrize(
    "damaged",
    [
        lambda _: b"",
        lambda content: content[:-100],
        lambda content: content[:8000] + bytes(8) + content[8008:],
        lambda content: content.replace(b"TP53", b"TP63"),
    ],
)
def test_damage_costs_one_making(is_made, tmp_path, damaged):
    is_made()
    path = tmp_path / "kept.npz"
    path.write_bytes(damaged(path.read_bytes()))
    assert [is_made(), is_made()] == [True, False]


def test_a_file_that_cannot_be_written_is_no_error(is_made, tmp_path, monkeypatch):
    assert all(is_made(path=tmp_path / "no folder" / "kept.npz") for _ in range(2))
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    assert _kept.kept_with_package("toy", lambda: {"n": 1}) == {"n": 1}


def test_a_change_to_a_shipped_file_changes_the_stamp(tmp_path, monkeypatch):
    monkeypatch.setattr(_kept, "shipped", lambda _: tmp_path)
    stamp = _kept._package_files.__wrapped__
    (tmp_path / "model.tsv").write_text("old")
    before = stamp()
    assert stamp() == before
    (tmp_path / "model.tsv").write_text("newer")
    assert stamp() != before


def test_a_kept_atlas_is_the_one_that_was_trained(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    table = atlas_of(cells=False).table
    trained = Atlas(table)._trained()
    assert Atlas(table).model.is_fitted
    monkeypatch.delattr(Atlas, "_trained")
    read = Atlas(table).model
    np.testing.assert_equal(to_document(read), to_document(trained))


def test_a_table_that_a_user_has_changed_does_not_get_into_later_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)

    def model_and_notes(values, kept_as):
        table = Centroids(pd.DataFrame(values + 9).add_prefix("g", axis=0).add_prefix("c"))
        table._kept_as = kept_as
        model = model_of_table(table, "likeness", log := Log(quiet=True))
        return to_document(model), [message.text for message in log.said.values()]

    model_and_notes(2 * VALUES, "toy")
    for _ in range(2):
        np.testing.assert_equal(model_and_notes(VALUES, "toy"), model_and_notes(VALUES, ""))
    assert (tmp_path / "toy.npz").exists()


@pytest.mark.parametrize("name", ["", "TP53\0", "TP5", "ZZZZZZ", "TP53" * 20, "\ud800", "É"])
def test_the_gene_table_finds_only_whole_names(name):
    table = gene_table("human")
    assert table.find(name) is None
    assert table[table.find("TP53")].symbol == "TP53"
