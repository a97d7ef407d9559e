"""A method is one file in `_methods/`. Nothing else needs to know of it."""

from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes import _methods, cli
from hope4genes._data.options import OPTIONS
from tests import simulate
from tests.files import refused


@pytest.fixture
def with_toy(monkeypatch):
    """As if toy.py had been put in the package's folder."""
    folders = [*_methods.__path__, str(Path(__file__).with_name("toy"))]
    monkeypatch.setattr(_methods, "__path__", folders)
    monkeypatch.setattr(_methods, "_LOADED", {})


def test_a_toy_classifies_saves_loads_and_is_reported(with_toy, tmp_path, monkeypatch):
    x, signature, labels = simulate.cohort()
    result = h4g.classify(x, signature, method="toy")
    assert h4g.evaluate(result, labels).accuracy == 1

    h4g.fit_reference(x, signature, method="toy").save(path := tmp_path / "toy.h4g")
    assert_frame_equal(h4g.classify(x, reference=path).calls, result.calls, check_exact=True)
    fewer = simulate.classify(x.drop(signature["B"]), reference=path, on_missing_class="drop")
    assert_frame_equal(fewer.scores, result.scores[["A", "C"]])

    x.to_csv(table := tmp_path / "x.csv")
    page = tmp_path / "report.html"
    assert cli.run(["classify", str(table), "--reference", str(path), "--report", str(page)]) == 0
    text = page.read_text()
    assert all(words in text for words in ("highest median won.", "winning median.", "Median z"))

    with refused('method="toy" gives no confidence'):
        h4g.classify(x, signature, method="toy", min_confidence=0.5)
    monkeypatch.undo()
    with refused("from a newer release: it uses the method toy"):
        h4g.load_reference(path)


def test_the_table_names_each_method_and_has_its_options():
    for name in _methods.method_names():
        assert name in OPTIONS["method"].text
        assert all(name in OPTIONS[option].text for option in _methods.method_named(name).options)
