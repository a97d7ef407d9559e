import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from tests.files import put, refused, workbook

EXPECTED = h4g.Signature({"T cell": ["CD3E", "CD3D", "CD2"], "B": ["MS4A1", "CD19"]})
LONG = "CD3E\tT cell\nCD3D\tT cell\nCD2\tT cell\nMS4A1\tB\nCD19\tB\n"
WIDE = "T cell\tB\nCD3E\tMS4A1\nCD3D\tCD19\nCD2\t\n"
GMT = "T cell\tna\tCD3E\tCD3D\tCD2\nB\thttp://example.org\tMS4A1\tCD19\t\n"
SWAPPED = "".join("\t".join(line.split("\t")[::-1]) + "\n" for line in LONG.splitlines())
SAME = {
    "header.tsv": "gene\tclass\n" + LONG,
    "bare.tsv": LONG,
    "bare.csv": LONG.replace("\t", ","),
    "swapped.tsv": "Cell Type\tGene Symbol\n" + SWAPPED,
    "swapped-bare.tsv": SWAPPED,
    "one-known-heading.tsv": "marker\twhat\n" + LONG,
    "padded.tsv": "gene\tclass\n" + LONG.replace("CD3E", " CD3E ").replace("B\n", "B \n"),
    "titled.tsv": "Table 2\t\n\ngene\tclass\n" + LONG + "From the supplement\n",
    "write.table.txt": '"gene" "class"\n'
    + "".join(f'"{i}" "{line}"\n'.replace("\t", '" "') for i, line in enumerate(LONG.splitlines())),
    "row-names.tsv": "class\n" + LONG,
    "joined.tsv": "cell type\tmarkers\nT cell\tCD3E, CD3D, CD2\nB\tMS4A1,CD19\n",
    "cmscaller.tsv": "probe\tclass\tsymbol\n" + LONG.replace("\n", "\tx\n"),
    "wide.tsv": WIDE,
    "wide-from-r.csv": '"","T cell","B"\n"1","CD3E","MS4A1"\n"2","CD3D","CD19"\n"3","CD2",NA\n',
    "wide-ragged.csv": "T cell,B\nCD3E,MS4A1\nCD3D,CD19\nCD2\n",
    "rows.csv": "T cell,CD3E,CD3D,CD2\nB,MS4A1,CD19,\n",
    "rows-ragged.txt": GMT.replace("\tna", "").replace("\thttp://example.org", ""),
    "sets.gmx": WIDE.replace("B\n", "B\nfirst\t\n"),
    "gmx.txt": WIDE.replace("B\n", "B\nna\tna\n"),
    "sets.gmt": GMT,
    "undescribed.gmt": "T cell\t\tCD3E\tCD3D\tCD2\nB\t\tMS4A1\tCD19\n",
    "gmt.txt": GMT,
}


def rows(source, **options):
    return h4g.read_signature(source, **options).to_frame().to_numpy().tolist()


@pytest.mark.parametrize("name", SAME)
def test_every_layout_gives_the_same_signature(tmp_path, name):
    assert h4g.read_signature(put(tmp_path, SAME[name], name)) == EXPECTED


def test_workbooks_frames_and_series(tmp_path):
    cells = [line.split("\t") for line in LONG.splitlines()]
    long = pd.DataFrame(cells, columns=["Symbol", "Subtype"])
    wide = pd.DataFrame({name: pd.Series(genes) for name, genes in EXPECTED.items()})
    indexed = long.set_index("Symbol")
    bare = workbook(tmp_path, s=cells), pd.DataFrame(cells)
    for source in (*bare, long, wide, indexed, indexed["Subtype"]):
        assert as_signature(source, Log()) == EXPECTED


@pytest.mark.parametrize("header", ["", "Features\tpoor1_good2\n"])
def test_numbered_classes(tmp_path, header):
    signature = h4g.read_signature(put(tmp_path, header + "7157\t2\n60\t1\n916\t2\n931\t1\n"))
    assert dict(signature) == {"1": ("60", "931"), "2": ("7157", "916")}


def test_weights_and_directions(tmp_path):
    path = put(tmp_path, "gene;class;weight;direction\nNA;A;1,5;up\nG2;A;-2;down\nG3;B;3;\n")
    assert rows(path) == [["NA", "A", 1.5, "up"], ["G2", "A", 2, "down"], ["G3", "B", 3, "up"]]
    assert [row[0] for row in rows(path, top=1)] == ["G2", "G3"]


def test_a_signed_network():
    net = pd.DataFrame({"source": ["A", "B"], "target": ["G1", "G2"], "weight": [1, -0.5]})
    assert rows(net) == [["G1", "A", 1, "up"], ["G2", "B", 0.5, "down"]]


GENEPATTERN = "P1\tA\t1\t4.5\nP2\tB\t1\t2\nP3\tC\t2\t-3\n"


@pytest.mark.parametrize(
    "header", ["", "probeid\tGeneName\tpoor1_good2\tcox\n", "a\tb\tclass\tweight\n"]
)
def test_genepattern_weights_become_positive_and_up(tmp_path, header):
    expected = [["P1", "1", 4.5, "up"], ["P2", "1", 2, "up"], ["P3", "2", 3, "up"]]
    assert rows(put(tmp_path, header + GENEPATTERN)) == expected


def test_genepattern_ignores_weights_beyond_two_classes(tmp_path):
    assert {row[2] for row in rows(put(tmp_path, GENEPATTERN + "P4\tD\t3\t7\n"))} == {1}


@pytest.mark.parametrize(
    "text",
    [
        "gene,T,B\nCD3E,1,0\nCD19,0,1\nCD52,1,1\n",
        ",T,B\nCD3E,TRUE,FALSE\nCD19,FALSE,TRUE\nCD52,TRUE,TRUE\n",
        "Gene\tT\tB\nCD3E\t1.0\t\nCD19\t\t1.0\nCD52\t1.0\t1.0\n",
        ",CD3E,CD19,CD52\nT,1,0,1\nB,0,1,1\n",
    ],
)
def test_a_grid_of_marks_is_not_taken_for_genepatterns_table(tmp_path, text):
    expected = {"T": ("CD3E", "CD52"), "B": ("CD19", "CD52")}
    assert dict(h4g.read_signature(put(tmp_path, text))) == expected


def test_a_grid_as_a_frame_with_a_marker_that_goes_down():
    grid = pd.DataFrame({"T": [1, -1], "B": [0, 1]}, ["CD3E", "CD19"])
    assert rows(grid) == [["CD3E", "T", 1, "up"], ["CD19", "T", 1, "down"], ["CD19", "B", 1, "up"]]
    with pytest.warns(h4g.Hope4GenesWarning, match="no genes for B"):
        assert rows(grid.assign(B=0)) == rows(grid)[:2]


def test_a_grid_without_class_names_is_refused(tmp_path):
    with pytest.raises(h4g.Hope4GenesError, match="needs gene and class"):
        rows(put(tmp_path, "CD3E,1,1\nCD19,0,1\nCD52,1,0\nCD2,1,0\n"))


def test_classes_named_after_genes_are_still_columns(tmp_path):
    path = put(tmp_path, "KRAS,BRAF,TP53\nCD3E,MS4A1,NKG7\nCD2,CD19,GNLY\n")
    assert h4g.read_signature(path).classes == ("KRAS", "BRAF", "TP53")


def test_a_gmt_without_descriptions_gets_a_warning(tmp_path):
    path = put(tmp_path, "T\tCD3E\tCD3D\tCD2\nB\tMS4A1\tCD19\n")
    with pytest.warns(h4g.Hope4GenesWarning, match="CD3E, MS4A1.* looks like genes"):
        assert h4g.read_signature(path, format="gmt")["B"] == ("CD19",)


def test_seurat_markers(tmp_path):
    table = (
        '"","p_val","avg_log2FC","pct.1","pct.2","p_val_adj","cluster","gene"\n'
        '"RPL3",0,2,1,1,0,"0","RPL3"\n"LYZ",0,-4,1,1,0,"0","LYZ"\n"CD2",0,3,1,1,0.6,"0","CD2"\n'
        '"RPL33",0,1,1,1,1e-300,"1","RPL3"\n"LYZ1",0,Inf,1,1,0,"1","LYZ"\n'
    )
    expected = [["RPL3", "0", 2, "up"], ["LYZ", "1", 3, "up"], ["RPL3", "1", 1, "up"]]
    assert rows(put(tmp_path, table)) == expected


def test_scanpy_lists_every_gene_for_every_group():
    scores = [*range(150, -150, -1), *range(-150, 150)]
    table = pd.DataFrame({"group": ["a"] * 300 + ["b"] * 300, "names": [*range(300)] * 2})
    table = table.assign(scores=scores, logfoldchanges=scores, pvals=0.0, pvals_adj=0.0)
    signature = h4g.read_signature(table)
    assert signature["a"] == tuple(map(str, range(100)))
    assert h4g.read_signature(table, top=2)["b"] == ("299", "298")
    log = Log()
    as_signature(signature, log)
    assert "Kept 200 of the 600 rows" in log.decisions[-1]


def test_a_cluster_left_without_markers_is_named():
    table = pd.DataFrame({"cluster": list("abc"), "gene": list("XYZ"), "avg_logFC": [1, -1, 2]})
    with pytest.warns(h4g.Hope4GenesWarning, match="left out: b"):
        assert h4g.read_signature(table).classes == ("a", "c")


def test_panglaodb(tmp_path):
    path = put(
        tmp_path,
        "species\tofficial gene symbol\tcell type\tnicknames\tgene type\torgan\n"
        "Mm Hs\tINS\tBeta cells\tx\tcoding\tPancreas\nMm\tINS2\tBeta cells\tNA\tcoding\tPancreas\n"
        "Hs\tGCG\tAlpha cells\tx\tcoding\tPancreas\nMm Hs\tALB\tHepatocytes\tx\tcoding\tLiver\n",
    )
    assert len(h4g.read_signature(path)) == 3
    chosen = h4g.read_signature(path, tissue="pancreas", species="human")
    assert dict(chosen) == {"Beta cells": ("INS",), "Alpha cells": ("GCG",)}
    with refused("Liver, Pancreas"):
        h4g.read_signature(path, tissue="Brain")


def test_sctype(tmp_path):
    table = [
        ["tissueType", "cellName", "geneSymbolmore1", "geneSymbolmore2", "shortName"],
        ["Immune system", "T", "CD3E, CD3D,CD7,", "CD19,CD7", "T"],
        ["Immune system", "B", "CD19", None, "B"],
        ["Liver", "B", "ALB", "NA", "B"],
    ]
    path = workbook(tmp_path, db=table)
    with refused("tissue= of read_signature, among: Immune system, Liver"):
        h4g.read_signature(path)
    found = [(gene, name, way) for gene, name, _, way in rows(path, tissue="Immune system")]
    assert found == [
        ("CD3E", "T", "up"),
        ("CD3D", "T", "up"),
        ("CD19", "T", "down"),
        ("CD19", "B", "up"),
    ]


def test_detection_can_be_overridden(tmp_path):
    path = put(tmp_path, "foo\tbar\n" + LONG)
    assert h4g.read_signature(path, columns=("foo", "bar")) == EXPECTED
    path = put(tmp_path, "CD3E\tT\nCD19\tB\n")
    assert dict(h4g.read_signature(path, format="long")) == {"T": ("CD3E",), "B": ("CD19",)}
    path = put(tmp_path, GMT.replace("na", "mine"))
    assert h4g.read_signature(path, format="gmt") == EXPECTED


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            "foo\tbar\n" + LONG.lower().replace("cd", "x"),
            {},
            "columns foo, bar. A signature needs gene and class",
        ),
        ("gene\tweight\nA\t1\nB\t1\nC\t2\nD\t2\n", {}, "needs gene and class"),
        ("CD3E\nCD3D\n", {}, "needs gene and class"),
        ("gene\tclass\n", {}, "no rows below"),
        ("gene\tclass\n" + LONG + "CD79A\tb\n", {}, "both 'B' and 'b'"),
        ("gene\tclass\n" + LONG + "CD79A\t\n", {}, "CD79A has no class"),
        ("gene\tclass\tweight\nA\tx\thigh\n", {}, "holds 'high'.* Correct it\\. "),
        ("gene\tclass\tweight\nA\tx\t1\nB\ty\tNA\n", {}, "B in class y is missing"),
        ("gene\tclass\tweight\nA\tx\t-1\nB\ty\t1\n", {}, "direction column"),
        (GENEPATTERN.replace("4.5", "-4.5"), {}, "positive for class 1"),
        (GMT + GMT, {}, "two sets called T cell"),
        ("A\tna\tG1\nB\tna\n", {"format": "gmt"}, "no genes for B"),
        (GMT, {"tissue": "Liver"}, "no column of tissue"),
        (GMT, {"classes": ["NK"]}, "no class NK"),
        (GMT, {"top": 0}, "top="),
    ],
)
def test_refusals(tmp_path, content, options, message):
    with refused(message):
        h4g.read_signature(put(tmp_path, content), **options)
