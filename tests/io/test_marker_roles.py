"""A marker table's columns go by what they hold, and the formats that are no table."""

import json

import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate
from tests.files import put, refused, workbook

SETS = {
    "T": ["CD3D", "CD3E", "CD2"],
    "B": ["MS4A1", "CD79A", "CD19"],
    "Mono": ["LYZ", "CD14", "FCN1"],
}
LONG = pd.DataFrame([(g, c) for c, genes in SETS.items() for g in genes], columns=["gene", "class"])
EXTRAS = {
    "species": ["Human"] * 9,
    "cell_type": ["Normal cell"] * 8 + ["Cancer cell"],
    "GeneID": [915, 916, 914, 931, 973, 930, 4069, 929, 2219],
    "score": [0.5 + i for i in range(9)],
    "checked": ["yes", "no", "yes"] * 3,
    "summary": [f"a protein of kind {i}" for i in range(9)],
}
NAMES = st.text("abcNO01 é+/", min_size=1, max_size=6).map(lambda text: f"c{text}x")
GENES = st.sampled_from(["CD3D", "NO", "1E5", "HLA-A", "NKX2-1", "7157", "null1", "Y"])


def sets(source, **options):
    return {name: list(genes) for name, genes in h4g.read_signature(source, **options).items()}


def downs(signature):
    table = signature.to_frame().query("direction == 'down'")
    return list(zip(table["class"], table["gene"], strict=True))


@given(
    st.sampled_from(["HUGO symbols", "Marqueur", "Symbol", "signature"]),
    st.sampled_from(["Cell population", "cell_name", "Zelltyp", "name"]),
    st.lists(st.sampled_from(sorted(EXTRAS.keys() - {"GeneID"})), unique=True),
    st.randoms(),
)
def test_any_headings_in_any_order_among_other_columns(genes, classes, extras, random):
    table = LONG.set_axis([genes, classes], axis=1).assign(**{k: EXTRAS[k] for k in extras})
    assert sets(table[random.sample(list(table), table.shape[1])]) == SETS


def test_two_plausible_readings_are_both_shown_and_a_flag_settles_it(tmp_path, capsys):
    table = LONG.rename(columns={"class": "cell_type"}).assign(subtype=list("aabbccdde"))
    table.to_csv(markers := tmp_path / "markers.csv", index=False)
    simulate.cohort((3, 3, 3), others=0).expression.set_axis(LONG["gene"]).to_csv(
        x := tmp_path / "x.csv"
    )
    assert run(["check", str(x), str(markers)]) == 2
    said = capsys.readouterr().err
    assert "subtype (a, b, c and 2 more) or of cell_type (T, B, Mono)" in said
    assert "--columns gene,subtype or --columns gene,cell_type." in said
    assert run(["check", str(x), str(markers), "--columns", "gene,cell_type"]) == 0
    assert "Signature: 3 classes" in capsys.readouterr().out


def test_swapped_headings_and_lists_in_cells():
    assert sets(LONG.set_axis(["cluster", "marker"], axis=1)) == SETS
    assert (
        sets(pd.DataFrame({"name": list(SETS), "signature": map(";".join, SETS.values())})) == SETS
    )
    rows = [
        (c, part) for c, genes in SETS.items() for part in (genes[0], f"[{', '.join(genes[1:])}]")
    ]
    assert sets(pd.DataFrame(rows, columns=["cellName", "geneSymbol"])) == SETS


def test_directions_go_by_their_words_unless_those_are_the_classes():
    table = LONG.assign(kind=["positive"] * 8 + ["Negative"], strand=list("+-+" * 3))
    assert downs(h4g.read_signature(table)) == [("Mono", "FCN1")]
    assert downs(h4g.read_signature(table, columns="gene,class,")) == []
    assert len(downs(h4g.read_signature(table, columns=("gene", "class", "strand")))) == 3
    assert list(sets(table[["gene", "kind"]])) == ["positive", "Negative"]


def test_a_last_sign_is_a_direction_and_other_dashes_are_not():
    marked = {"T": ["CD3D+", "HLA-A"], "B": ["NKX2-1", "CD3D-", "CD4−"]}
    assert sets(marked) == {"T": ["CD3D", "HLA-A"], "B": ["NKX2-1", "CD3D", "CD4"]}
    assert downs(h4g.read_signature(marked)) == [("B", "CD3D"), ("B", "CD4")]
    x = simulate.cohort((3, 2), others=0).expression.set_axis([*marked["T"], *marked["B"]])
    assert simulate.classify(x, marked, gene_matching="exact").coverage["used"].sum() == 5


@given(st.dictionaries(NAMES, st.lists(GENES, min_size=1, unique=True), min_size=2, max_size=4))
def test_yaml_and_garnett_read_as_json_does(tmp_path_factory, markers):
    folder = tmp_path_factory.mktemp("markers")
    plain = "".join(f"{name}: [{', '.join(genes)}]\n" for name, genes in markers.items())
    blocks = "".join(
        f">{name}\r\nexpressed: {', '.join(genes)} # why\r\n\r\n" for name, genes in markers.items()
    )
    texts = {"a.json": json.dumps(markers), "b.yml": plain, "c.txt": blocks}
    texts["d.yaml"] = yaml.safe_dump(markers, sort_keys=False)
    for name, text in texts.items():
        assert sets(put(folder, text, name)) == markers, name


def test_garnetts_rules(tmp_path):
    text = ">T\nexpressed: CD3D,\n CD3E\nnot expressed: CD19\nreferences: http://x.org\n"
    text += ">B\nexpressed: CD19\n"
    text += ">CD4\nexpressed above: CD4 0.5\nsubtype of: T\n>CD8\nexpressed: CD8A\nsubtype of: T\n"
    signature = h4g.read_signature(put(tmp_path, text))
    assert signature["T"] == ("CD3D", "CD3E", "CD19") and downs(signature) == [("T", "CD19")]
    assert signature["CD4"] == ("CD4",) and signature._parents == {"CD4": "T", "CD8": "T"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T: [CD3D]\nT: [CD2]", "one name twice"),
        ("T: [CD3D", "not valid YAML"),
        ("", "Cannot find the markers"),
        ("a: &a [*a]", "not valid YAML"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "expand",
        ),
    ],
)
def test_bad_yaml(tmp_path, text, words):
    with refused(words):
        sets(put(tmp_path, text, "markers.yaml"))


@pytest.mark.parametrize("second", ["\t\t\n", "\n", "", "na\t\t\n", "T\tB\tMono\n"])
def test_gmx_keeps_every_gene_whatever_its_descriptions(tmp_path, second):
    header, *rows = pd.DataFrame(SETS).to_csv(sep="\t", index=False).splitlines(keepends=True)
    assert sets(put(tmp_path, header + second + "".join(rows), "sets.gmx")) == SETS


def test_several_tissues_and_classes_as_people_type_them(tmp_path, capsys):
    table = LONG.assign(organ=LONG["class"] + " organ").replace({"class": {"T": "T  cells"}})
    assert list(sets(table, tissue=["B organ", "mono organ"])) == ["B", "Mono"]
    assert list(sets(table, classes=["t cells"])) == ["T  cells"]
    with refused("is for Liver"):
        sets(table, tissue=["B organ", "Liver"])
    book = workbook(
        tmp_path, other=[["a", "b"]] * 9, markers=[list(table), *table.to_numpy().tolist()]
    )
    simulate.cohort((3, 3, 3), others=0).expression.set_axis(LONG["gene"]).to_csv(
        x := tmp_path / "x.csv"
    )
    flags = ["--tissue", "B organ", "--tissue", "T organ", "--signature-sheet", "markers"]
    assert run(["check", str(x), str(book), *flags]) == 0
    assert "Signature: 2 classes, 6 genes" in capsys.readouterr().out


def test_top_needs_weights_to_go_by():
    with refused("have no weights"):
        sets(LONG, top=2)
    assert sets(LONG, top=3) == SETS
    assert sets(LONG.assign(weight=range(9)), top=1)["T"] == ["CD2"]


def test_a_slip_in_one_rows_class_is_warned_of(tmp_path):
    with pytest.warns(h4g.Hope4GenesWarning, match="class ALK, and 3 have ALL"):
        sets(put(tmp_path, "gene\tclass\na\tALL\nb\tALL\nc\tALK\nd\tALL\ne\tAML\nf\tAML\n"))


@pytest.mark.parametrize("against", ["negative_markers", "Not expressed", "DOWN"])
def test_a_list_of_markers_for_and_one_against(against):
    lists = {"type": list(SETS), against: ["CD19, CD14, LYZ, FCN1", "", "CD3D"]}
    table = pd.DataFrame(lists).assign(markers=[", ".join(genes) for genes in SETS.values()])
    found = h4g.read_signature(table)
    assert sets(table)["B"] == SETS["B"] and sets(table)["Mono"] == [*SETS["Mono"], "CD3D"]
    assert downs(found) == [*(("T", g) for g in ("CD19", "CD14", "LYZ", "FCN1")), ("Mono", "CD3D")]


@pytest.mark.parametrize("count", ["3", "3.0"])
@pytest.mark.parametrize("header", ["", "Type\t# of genes\n", "Table 2\nType\tSize\tGenes\n"])
def test_rows_of_a_name_a_count_and_the_genes(tmp_path, header, count):
    rows = "".join("\t".join([name, count, *genes]) + "\n" for name, genes in SETS.items())
    assert sets(put(tmp_path, header + rows + "Total\t9\n")) == SETS
