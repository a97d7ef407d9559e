import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from tests.files import put, refused

T, B, CD4, CD8 = ["CD3D", "CD3E"], ["MS4A1"], ["CD4"], ["CD8A", "NKX2-1"]
TABLE = "gene,class,parent\nCD3D,T,\nCD3E,T,NA\nCD4,CD4,T\nCD8A,CD8,T\nNKX2-1,CD8,T\nMS4A1,B,B\n"


def pegasus(name, genes, *children):
    node = {"name": name, "markers": [{"genes": [f"{g}+" for g in genes], "weight": len(genes)}]}
    return node | {"subtypes": {"title": "x", "cell_types": children}} if children else node


FORMS = [
    {"T": {"markers": T, "children": {"CD4": CD4, "CD8": CD8}}, "B": B},
    {"T": {"genes": T, "note": "x", "CD4": CD4, "CD8": {"markers": CD8}}, "B": "MS4A1"},
    {"all": {"T": {"markers": T, "CD4": {"CD4": "1.0"}, "CD8": CD8}, "B": B}},
    [
        {"name": "T", "genes": T, "children": [{"name": "CD4", "genes": CD4}, pegasus("CD8", CD8)]},
        {"name": "B", "genes": B},
    ],
    {"cell_types": [pegasus("T", T, pegasus("CD4", CD4), pegasus("CD8", CD8)), pegasus("B", B)]},
]


def read_json(folder, document):
    return h4g.read_signature(put(folder, json.dumps(document), "markers.json"))


@pytest.mark.parametrize("document", FORMS)
def test_every_form_of_json_gives_the_tree_of_the_table(document, tmp_path):
    tree = h4g.read_signature(put(tmp_path, TABLE))
    assert tree.classes == ("T", "CD4", "CD8", "B") and tree._parents == {"CD4": "T", "CD8": "T"}
    assert read_json(tmp_path, document) == tree == h4g.read_signature(tree.to_frame())


def test_flat_json_with_directions_and_msigdbs(tmp_path):
    found = read_json(tmp_path, {"NK": ["GNLY+", "CD3D-"], "B": B}).to_frame()
    assert found["gene"].tolist() == ["GNLY", "CD3D", "MS4A1"]
    assert found["direction"].tolist() == ["up", "down", "up"] and "parent" not in found
    sets = {"T": {"systematicName": "M1", "geneSymbols": T, "filteredBySimilarity": ["X"]}}
    assert dict(read_json(tmp_path, sets)) == {"T": tuple(T)}


def test_a_parent_with_no_markers_takes_its_childrens(tmp_path):
    rows = "gene,class,parent\nCD4,CD4,T\nCD8A,CD8,T\n,T,Lymph\nMS4A1,B,Lymph\nLYZ,Mono,\n"
    tree = h4g.read_signature(put(tmp_path, rows))
    assert tree.classes == ("Lymph", "T", "CD4", "CD8", "B", "Mono")
    assert tree["Lymph"] == ("CD4", "CD8A", "MS4A1")
    assert h4g.read_signature(tree, classes=["B", "T"]).classes == ("B", "T", "CD4", "CD8")
    assert h4g.read_signature(tree, classes="T") == h4g.Signature({"CD4": CD4, "CD8": ["CD8A"]})


def test_a_slip_in_a_parents_name_is_warned_of(tmp_path):
    with pytest.warns(h4g.Hope4GenesWarning, match="never called: Treg of Tt"):
        h4g.read_signature(put(tmp_path, TABLE + "FOXP3,Treg,Tt\n"))


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (TABLE + "IL7R,CD4,B\n", "t.csv", "two parents"),
        (TABLE + "LCK,T,CD4\n", "t.csv", "circle"),
        (TABLE + "IL7R,Th17,cd4\n", "t.csv", "typed in two ways"),
        ('{"T": ["CD3D"], "B": ', "t.json", "not valid JSON"),
        ('{"T": ["CD3D"], "T": ["CD3E"]}', "t.json", "one name twice"),
        ('{"T": {"a": ["CD4"]}, "B": {"a": ["CD19"]}}', "t.json", "share the name a"),
        ('{"T": ["CD3D"], "B": []}', "t.json", "markers of B"),
        ("[" * 100_000, "t.json", "not valid JSON"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_no_tree_is_refused(text, name, words, tmp_path):
    with refused(words):
        h4g.read_signature(put(tmp_path, text, name))


WORDS = st.sampled_from(["name", "markers", "genes", "children", "weight", "T", "CD3D-", ""])
LEAVES = WORDS | st.none() | st.booleans() | st.integers(-2, 2) | st.floats()


@given(st.recursive(LEAVES, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner)))
def test_any_json_is_read_or_refused(tmp_path_factory, document):
    try:
        tree = read_json(tmp_path_factory.getbasetemp(), document)
    except h4g.Hope4GenesError as error:
        assert "." in str(error)
    else:
        assert all(tree.values()) and h4g.Signature(tree.to_frame()) == tree
