"""The expression tables of other tools."""

import gzip

import pandas as pd
import pytest

import hope4genes as h4g
from tests.files import put, refused

EXPECTED = {"S1": {"A": 10, "B": 30}, "S2": {"A": 20, "B": 40}}
TABLES = {
    "featureCounts": '# Program:featureCounts v2.0; Command:"featureCounts" "-a" "x.gtf"\n'
    "Geneid\tChr\tStart\tEnd\tStrand\tLength\tS1\tS2\n"
    "A\t1\t100\t200\t+\t101\t10\t20\nB\t2;2\t5;50\t9;90\t-;-\t46\t30\t40\n",
    "featureCounts of single exons": "Geneid\tChr\tStart\tEnd\tStrand\tLength\tS1\tS2\n"
    "A\t1\t100\t200\t+\t101\t10\t20\nB\t2\t5\t9\t-\t5\t30\t40\n",
    "HTSeq, merged": "\tS1\tS2\nA\t10\t20\nB\t30\t40\n__no_feature\t900\t900\n__ambiguous\t9\t9\n",
    "cBioPortal": "Hugo_Symbol\tEntrez_Gene_Id\tS1\tS2\nA\t1\t10\t20\nB\t\t30\t40\n",
    "cBioPortal without Entrez": "Hugo_Symbol\tS1\tS2\nA\t10\t20\nB\t30\t40\n",
    "Xena": "sample\tS1\tS2\nA\t10\t20\nB\t30\t40\n",
    "GEO": '!Series_title\t"A 5" study"\n\n!Sample_title\t"one"\t"two"\n!Sample_x_ch1\t"1"\t"2"\n'
    '!series_matrix_table_begin\n"ID_REF"\t"S1"\t"S2"\n"A"\t10\t20\n"B"\t30\t40\n'
    "!series_matrix_table_end\n",
    "GCT 1.2": "#1.2\n2\t2\nName\tDescription\tS1\tS2\nA\tna\t10\t20\nB\tna\t30\t40\n",
    "GCT 1.2, padded": "#1.2\t\t\t\n2\t2\t\t\nx\ty\tS1\tS2\nA\t1\t10\t20\nB\t2\t30\t40\n",
    "GCT 1.3": "#1.3\n2\t2\t2\t2\nid\tsymbol\trank\tS1\tS2\nage\tna\tna\t61\t47\n"
    "site\tna\tna\tleft\tright\nA\ta\t1\t10\t20\nB\tb\t2\t30\t40\n",
    "GCT 1.3, bare": "#1.3\n2\t2\t0\t0\nid\tS1\tS2\nA\t10\t20\nB\t30\t40\n",
}


def read(folder, content, name="table.txt", **options):
    return h4g.read_expression(put(folder, content, name), **options).to_frame().to_dict()


@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_only_samples_and_genes_are_read(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_cbioportal_with_only_entrez_ids(tmp_path):
    table = "Entrez_Gene_Id\tS1\n7157\t10\n60\t30\n"
    assert read(tmp_path, table) == {"S1": {"7157": 10, "60": 30}}


def test_htseq_has_no_header(tmp_path):
    table = "A\t10\nB\t30\n__no_feature\t900\n__alignment_not_unique\t5\n"
    assert read(tmp_path, gzip.compress(table.encode()), "p7.counts.gz") == {"p7": EXPECTED["S1"]}


def test_several_samples_without_a_header(tmp_path):
    expression = h4g.read_expression(put(tmp_path, "A\t1.5\t2\nB\t3\t4\nC\t5\t6\n"))
    assert (expression.genes, list(expression.samples)) == (list("ABC"), ["column_2", "column_3"])
    assert "has no header" in expression._log.decisions[0]


def test_star_is_one_sample(tmp_path):
    table = "N_unmapped\t9\t9\t9\nN_noFeature\t8\t8\t8\nA\t10\t1\t9\nB\t30\t2\t28\n"
    assert read(tmp_path, table, "p7.tab") == {"p7": EXPECTED["S1"]}
    assert read(tmp_path, table, "p7.tab", layer="stranded_second") == {"p7": {"A": 9, "B": 28}}


def test_salmon_is_one_sample_named_by_its_folder(tmp_path):
    (folder := tmp_path / "p7").mkdir()
    table = (
        "Name\tLength\tEffectiveLength\tTPM\tNumReads\nT1\t900\t7.5\t1.5\t3\nT2\t80\t6\t2.5\t4\n"
    )
    expression = h4g.read_expression(put(folder, table, "quant.sf"))
    assert expression.to_frame().to_dict() == {"p7": {"T1": 1.5, "T2": 2.5}}
    assert read(folder, table, "quant.sf", layer="NumReads") == {"p7": {"T1": 3, "T2": 4}}
    with refused("TPM, NumReads"):
        read(folder, table, layer="counts")


def test_a_geo_series_without_values_says_where_they_are(tmp_path):
    with refused("supplementary files"):
        read(tmp_path, TABLES["GEO"].replace('"A"\t10\t20\n"B"\t30\t40\n', ""))


def test_a_gct_file_is_held_to_its_second_line(tmp_path):
    table = TABLES["GCT 1.2"]
    with refused("announces 3 genes"):
        read(tmp_path, table.replace("2\t2", "3\t2"))
    with pytest.warns(h4g.Hope4GenesWarning, match="announces 1 genes"):
        assert read(tmp_path, table.replace("2\t2", "1\t2")) == EXPECTED
    with refused("second line must hold 2"):
        read(tmp_path, table.replace("2\t2\n", ""))


@pytest.mark.parametrize("index", [True, False])
def test_parquet(tmp_path, index):
    frame = pd.DataFrame(EXPECTED).rename_axis("gene")
    (frame if index else frame.reset_index()).to_parquet(path := tmp_path / "table.parquet")
    assert h4g.read_expression(path).to_frame().to_dict() == EXPECTED
