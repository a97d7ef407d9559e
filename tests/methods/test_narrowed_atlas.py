"""An atlas of cells that was narrowed still knows the look of the types that it lost."""

import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._io.catalogue import named_entry
from hope4genes._io.signatures.read import as_named_model
from tests.methods.test_cell_tree import atlas, cells
from tests.methods.test_likeness import cells_of
from tests.simulate import classify, quietly


@pytest.mark.parametrize(
    ("kind", "call", "flag"),
    [("helper", "helper", "none"), ("killer", "T", "none"), ("mast", None, "unknown")],
)
def test_a_type_that_is_left_out_stops_at_its_parent_or_is_unknown(kind, call, flag, tmp_path):
    narrow = atlas()._with_classes(["helper", "B"])
    result = classify(cells(kind), narrow)
    assert list(result.scores) == ["T", "helper", "B"]
    assert (result.calls["flag"] == flag).mean() > 0.8
    if call is None:
        assert result.calls["confidence"].max() < 0.1
    else:
        assert (result.calls["prediction"] == call).mean() > 0.8
    quietly(h4g.fit_reference, cells(kind), narrow).save(tmp_path / "narrow.h4g")
    assert_frame_equal(classify(cells(kind), tmp_path / "narrow.h4g").calls, result.calls)


def test_liver_cells_are_unknown_in_blood_also_by_way_of_r():
    blood = h4g.read_signature("cell-type", tissue="blood")
    from_r = as_named_model(blood.to_frame(), named_entry("cell-type"))
    for model in (blood, from_r):
        assert set(classify(cells_of("hepatocyte"), model).calls["flag"]) == {"unknown"}
