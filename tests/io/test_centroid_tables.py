import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from tests.files import put, refused, workbook

TABLE = pd.DataFrame(
    {"Basal": [1.5, -2.25, 0, -0.5], "Lum A": [-1, 2, 0.25, 0.5], "Her2": [-0.5, 0.25, -0.25, 3]},
    index=["KRT5", "ESR1", "MYC", "ERBB2"],
)
IDS = {"entrezgene": [3852, 2099, 4609, 2064], "hgnc_symbol": TABLE.index}
SAME = {
    "as R writes it": TABLE.to_csv(sep="\t").lstrip("\t"),
    "a blank corner": TABLE.to_csv(),
    "a heading": TABLE.to_csv(index_label="Gene"),
    "decimal commas": TABLE.to_csv(sep=";", decimal=","),
    "a title": "Table S2\n\n" + TABLE.to_csv(),
    "classes in rows": TABLE.T.to_csv(),
    "ids at the end": TABLE.assign(**IDS).set_axis(IDS["entrezgene"]).to_csv(),
    "row numbers and prose": TABLE.assign(what="a gene of ours").reset_index().to_csv(),
    "a gap": TABLE.to_csv() + "TP53,1.5,NA,2\n",
    "a repeated gene": TABLE.to_csv() + "MYC,0,0.25,-0.25\n",
}


def table_of(source, **options):
    return h4g.read_signature(source, **options).to_frame().set_index("gene").rename_axis(None)


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_table(form, tmp_path):
    assert_frame_equal(table_of(put(tmp_path, SAME[form])), TABLE)


def test_a_workbook_a_frame_and_a_genefu_list(tmp_path):
    rows = [["", *TABLE.columns], *TABLE.reset_index().to_numpy().tolist()]
    again = h4g.read_signature(TABLE).to_frame()
    for source in (workbook(tmp_path, one=rows), TABLE, again, {"centroids": TABLE, "mins": 5}):
        assert_frame_equal(table_of(source), TABLE)


@given(st.lists(st.floats(-50, 50).map(lambda v: v + 0.001), min_size=12, max_size=12, unique=True))
def test_any_values_read_back(tmp_path_factory, values):
    table = pd.DataFrame([values[i::4] for i in range(4)], TABLE.index, TABLE.columns)
    assert_frame_equal(table_of(put(tmp_path_factory.getbasetemp(), table.to_csv())), table)


def test_classes_selects_and_orders():
    assert_frame_equal(table_of(TABLE, classes=["Her2", "Basal"]), TABLE[["Her2", "Basal"]])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (TABLE.to_csv(), {"top": 2}, "used whole"),
        (TABLE.to_csv(), {"classes": ["LumB"]}, "no class LumB"),
        (TABLE.to_csv().replace("2.25", "2.2x"), {}, "2.2x"),
        (TABLE.to_csv().replace("Her2", "Basal"), {}, "a name of its own"),
        (TABLE.to_csv(header=False), {}, "needs gene and class"),
        ("gene,logFC,t\nA,1.5,3.5\nB,2.5,4.5\n", {}, "needs gene and class"),
        ("gene,class\nA,x\nB,y\n", {"format": "centroids"}, "Centroids need"),
    ],
)
def test_refusals(text, options, words, tmp_path):
    with refused(words):
        h4g.read_signature(put(tmp_path, text), **options)
