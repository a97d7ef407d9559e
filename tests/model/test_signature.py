import pandas as pd
import pytest

import hope4genes as h4g


def test_names_become_text_and_order_is_kept():
    signature = h4g.Signature({2: [7157.0, " CD4 ", None, "CD4"], 1: "MS4A1"})
    assert dict(signature) == {"2": ("7157", "CD4"), "1": ("MS4A1",)}


def test_the_table_reads_back():
    table = pd.DataFrame({"Gene": list("aab"), "Class": list("XYY"), "weight": [1, 2, 0]})
    signature = h4g.Signature(table.assign(direction=["up", "Down", 1]))
    assert signature.to_frame()["direction"].tolist() == ["up", "down", "up"]
    assert h4g.Signature(signature.to_frame()) == signature != h4g.Signature(table)


@pytest.mark.parametrize(
    ("markers", "message"),
    [
        ({}, "no genes"),
        ({"A": []}, "Class A has no genes"),
        ({"A": {"g": -1}}, "weight of g"),
        ({1: ["a"], "1": ["b"]}, "share a name"),
        (["a", "b"], "from a list"),
        (pd.DataFrame({"id": ["a"]}), "columns id. It needs gene and class"),
        (pd.DataFrame({"gene": ["a"], "class": [None]}), "has no class"),
        (pd.DataFrame({"gene": ["a"], "class": "A", "direction": "left"}), "up or down"),
        (pd.DataFrame({"gene": "a", "class": "A", "direction": [1, -1]}), "both up and down"),
    ],
)
def test_bad_signatures(markers, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        h4g.Signature(markers)


@pytest.mark.parametrize(
    ("genes", "expected"),
    [
        (pd.Series({"TP53": 2.0}), {"TP53": 2}),
        (pd.Series({"TP53": 2, "MYC": 1}), {"TP53": 2, "MYC": 1}),
        (pd.Series({7157: 0.5}), {"7157": 0.5}),
        (pd.Series([7157, 4609], index=[3, 9]), {"7157": 1, "4609": 1}),
        (pd.Series(["TP53"], index=["x"]), {"TP53": 1}),
        ("RBBP4, PSMA6;MCM2", {"RBBP4": 1, "PSMA6": 1, "MCM2": 1}),
        ("HLA-A", {"HLA-A": 1}),
    ],
)
def test_each_way_to_list_a_class(genes, expected):
    assert h4g.Signature({"A": genes}).to_frame().set_index("gene")["weight"].to_dict() == expected
