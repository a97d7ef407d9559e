"""One table, as people save it."""

import bz2
import gzip
import io
import lzma
import sys

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from tests.files import put, refused, workbook

CLEAN = "gene\tS1\tS2\nTP53\t1.5\t1234.25\nNA\t-2\t0.125\nCD3E\t3\t4\n"
EXPECTED = pd.DataFrame(
    [[1.5, 1234.25], [-2, 0.125], [3, 4]],
    pd.Index(["TP53", "NA", "CD3E"], name="gene"),
    ["S1", "S2"],
)
CSV, GERMAN = CLEAN.replace("\t", ","), CLEAN.replace("\t", ";").replace(".", ",")
LINES = CLEAN.splitlines()

SAME = {
    "clean": CLEAN,
    "commas": CSV,
    "semicolons": CLEAN.replace("\t", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": CLEAN.replace(".", ","),
    "thousands commas": CSV.replace("1234.25", '"1,234.25"'),
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN[:-1],
    "byte order mark": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "separator line": "sep=;\n" + GERMAN,
    "quoted": "\n".join('"' + line.replace("\t", '","') + '"' for line in LINES),
    "spaces after commas": CSV.replace(",", ", "),
    "padded numbers": CLEAN.replace("\t", "\t  "),
    "aligned with spaces": "gene  S1 S2\nTP53 1.5 1234.25 \n  NA  -2 0.125\nCD3E   3 4\n",
    "blank rows": "\n" + CLEAN.replace("\nNA", "\n\n  \nNA") + "\t\t\n\n",
    "trailing delimiter": CLEAN.replace("\n", "\t\n"),
    "trailing delimiter on values": LINES[0] + "\n" + "\t\n".join(LINES[1:]) + "\t\n",
    "empty first column": "".join(f"\t{line}\n" for line in LINES),
    "title": "Table S1: expression\n\n" + CLEAN,
    "title with a number": "Samples\t2\t\n" + CLEAN,
    "comments": '# by "a tool\n' + CLEAN.replace("\nNA", "\n# checked\t2\nNA"),
    "commented header": "# " + CLEAN,
    "code fence": f"```tsv\n{CLEAN}```\n",
    "footer": CLEAN + "Source: the lab\n",
    "total row": CLEAN + "Total\t2.5\t1238.375\n",
    "groups above the header": "\ttumour\ttumour\n" + CLEAN,
    "groups above an unnamed corner": "\ttumour\ttumour\n" + CLEAN[4:],
    "units below the header": CLEAN.replace("\nTP53", "\n\tTPM\tTPM\nTP53"),
    "second header": CLEAN.replace("\nTP53", "\ngene_id\tcount\tcount\nTP53"),
    "annotations": "gene\tnote\tS1\tS2\tlength\nTP53\ta\t1.5\t1234.25\t6\nNA\t\t-2\t0.125\t1\n"
    "CD3E\tb\t3\t4\t3\n",
    "row numbers first": "\tgene\tS1\tS2\n" + "".join(f"{i}\t{LINES[i + 1]}\n" for i in range(3)),
    "names last": "S1\tS2\tgene\n1.5\t1234.25\tTP53\n-2\t0.125\tNA\n3\t4\tCD3E\n",
    "exponents": CLEAN.replace("1234.25", "1.23425E+03"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "invisible characters": CLEAN.replace("TP53", "\u00a0TP53\u200b"),
    "write.table": '"S1" "S2"\n"TP53" 1.5 1234.25\n"NA" -2 0.125\n"CD3E" 3 4\n',
    "write.table with commas": '"S1" "S2"\n"TP53" 1,5 1234,25\n"NA" -2 0,125\n"CD3E" 3 4\n',
    "write.table with tabs": CLEAN[5:],
    "write.table through a spreadsheet": CLEAN[5:].replace("S2", "S2\t"),
    "write.table of a gene column": '"gene" "S1" "S2"\n"1" "TP53" 1.5 1234.25\n"5" "NA" -2 0.125\n'
    '"9" "CD3E" 3 4\n',
    "write.csv2": '"";"S1";"S2"\n"TP53";1,5;1234,25\n"NA";-2;0,125\n"CD3E";3;4\n',
}


def frame(path, **options):
    return h4g.read_expression(path, **options).to_frame()


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_form_gives_the_clean_table(tmp_path, content):
    pd.testing.assert_frame_equal(frame(put(tmp_path, content)), EXPECTED)


def test_a_clean_table_needs_no_decision_and_others_say_theirs(tmp_path):
    def notes(form):
        return " ".join(h4g.read_expression(put(tmp_path, SAME[form]))._log.decisions)

    assert notes("clean") == ""
    assert "decimal commas" in notes("decimal commas")
    assert "1,234.25" in notes("thousands commas")
    assert "one cell short" in notes("write.table")
    assert "note, length" in notes("annotations")
    assert "Total" in notes("total row")
    assert "Source: the lab" in notes("footer")


def test_stdin(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME["gzip"])))
    pd.testing.assert_frame_equal(frame("-"), EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_accents_are_read_in_any_form_of_unicode(tmp_path, encoding):
    path = put(tmp_path, CLEAN.replace("S1", "Müller").encode(encoding))
    assert list(frame(path)) == ["Müller", "S2"]


def test_another_encoding_is_refused_with_the_place_and_the_fix(tmp_path):
    with refused(r"not text in UTF-8, near .*M\\xfcller.*CSV UTF-8"):
        frame(put(tmp_path, CLEAN.replace("S1", "Müller").encode("cp1252")))


@pytest.mark.parametrize(
    "names", [["05_A", "X1", "001", "NA", "TCGA-3L-AA1B"], ["1", "2", "3"], ["007", "12", "#3"]]
)
@pytest.mark.parametrize("corner", ["gene", "", "sample", "measured"])
def test_sample_names_come_back_as_written(tmp_path, names, corner):
    rows = [[corner, *names], *([gene] + ["1.5"] * len(names) for gene in "ABC")]
    assert list(frame(put(tmp_path, "\n".join(map("\t".join, rows))))) == names


@pytest.mark.parametrize("word", ["", "NA", "N/A", "nan", "NaN", "null", "#N/A", "-", ".", '"NA"'])
def test_missing_values(tmp_path, word):
    values = frame(put(tmp_path, CLEAN.replace("1.5", word))).to_numpy()
    assert np.argwhere(np.isnan(values)).tolist() == [[0, 0]]


def test_infinities_and_spreadsheet_errors(tmp_path):
    with pytest.warns(h4g.Hope4GenesWarning, match="#DIV/0!"):
        table = frame(put(tmp_path, CLEAN.replace("1.5", "#DIV/0!").replace("-2", "-Inf")))
    np.testing.assert_array_equal(table["S1"], [np.nan, -np.inf, 3])


def long_table(late):
    rows = (f"G{i}\t{i}.5\t{late if i >= 1100 else ''}\n" for i in range(1200))
    return "gene\tS1\tS2\n" + "".join(rows)


def test_a_column_that_starts_blank_is_judged_by_the_rest(tmp_path):
    assert frame(put(tmp_path, long_table("7")))["S2"].sum() == 700
    assert list(frame(put(tmp_path, long_table("checked")))) == ["S1"]
    assert frame(put(tmp_path, long_table("")))["S2"].isna().all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.125", "<LOD"), "Column S2 of table.tsv, on line 3, holds '<LOD'"),
        (CLEAN.replace("1.5", "about 1.5"), "line 2, holds 'about 1.5'"),
        ("gene\tS1\nA\tabout 1\nB\t2\nC\t3\n", "line 2, holds 'about 1'"),
        (CLEAN.replace("-2", "(2)"), r"'\(2\)'"),
        (CLEAN.replace("-2", "10\u00b2"), "where a number should be"),
        (CLEAN.replace("0.125", "0,125"), "decimal mark"),
        (long_table("7").replace("1150.5", "n.d."), "on line 1,152, holds 'n.d.'"),
        (long_table("7").replace("\t\n", "\tlow\n", 100), "Column S2 .* holds 'low'"),
        (CLEAN.replace("1.5", "1.5 ng").replace("-2", "2 ng").replace("\t3", "\t3 ng"), "'1.5 ng'"),
        (CLEAN + CLEAN, "line 5, holds 'S1'"),
        (CLEAN[:-3], "Line 4 .* has 2 cells and the header has 3"),
        (CLEAN.replace("-2", "-2\t7"), "Line 3 .* has 4 cells"),
        ("gene,S1\nA,1,5\nB,2,25\nC,3,5\n", "has 3 cells and the header has 2"),
        (CLEAN.replace("NA", '"NA'), "quote on line 3"),
        (CLEAN.replace("TP53", '"TP53').replace("CD3E", 'CD3E"'), "quote on line 2"),
        ("gene\tS1\nA\t1,234\nB\t12\n", "1,234 could be a fraction"),
        ("gene;S1\nA;1.234\nB;12\n", "1.234 could be a fraction"),
        ("x\t17\t23\nA\t1\t2\nB\t3\t4\n", "could be sample names or counts"),
        ("S1\tS2\n10\t20\n30\t40\n50\t60\n", "no column of gene names"),
        ("gene\tclass\nA\tx\nB\ty\n", "no columns of numbers"),
        ("gene,x,x,y,y\nid,raw,tpm,raw,tpm\nA,1,2,3,4\nB,5,6,7,8\n", "row of headings: raw, tpm"),
        (LINES[0], "no rows below its header"),
        ("", "is empty"),
        ("<!DOCTYPE html><html>", "a web page"),
        (bytes(range(256)), "not text"),
        (SAME["gzip"][:-12], "damaged or cut off"),
        (b"PK\x03\x04broken", "not a workbook"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, content, message):
    with refused(message):
        frame(put(tmp_path, content))


def test_the_decimal_mark_can_be_given(tmp_path):
    path = put(tmp_path, "gene\tS1\nA\t1,234\nB\t12\n")
    assert frame(path, decimal=",")["S1"].tolist() == [1.234, 12]
    assert frame(path, decimal=".")["S1"].tolist() == [1234, 12]


@pytest.mark.parametrize(
    "ids", [["7157", "60", "EG"], ["7157.0", "60.0", ""], ["7,157", "60", "id"]]
)
def test_numeric_ids_are_names(tmp_path, ids):
    table = frame(put(tmp_path, f"{ids[2]}\tS1\tS2\n{ids[0]}\t1.5\t2\n{ids[1]}\t3\t4\n"))
    assert table.to_dict("index") == {"7157": {"S1": 1.5, "S2": 2}, "60": {"S1": 3, "S2": 4}}


def test_paths_that_are_no_files(tmp_path):
    with refused("no file"):
        frame(tmp_path / "absent.tsv")
    with refused("Download the file"):
        frame("scheme://table.tsv")


ROWS = [["gene", "S1", "S2"], ["TP53", 1.5, 1234.25], ["NA", -2, 0.125], ["CD3E", "3", 4]]


def test_workbooks(tmp_path):
    placed = [["A title"], [], *([None, *row] for row in ROWS)]
    for sheets in ({"data": ROWS}, {"notes": [["Read me"]], "data": placed}):
        pd.testing.assert_frame_equal(frame(workbook(tmp_path, **sheets)), EXPECTED)


def test_a_workbook_with_two_tables_needs_a_sheet(tmp_path):
    path = workbook(tmp_path, first=ROWS[:3], second=ROWS)
    with refused("several sheets: first, second"):
        frame(path)
    assert [len(frame(path, sheet=sheet)) for sheet in ("first", "second", 1, "2")] == [2, 3, 2, 3]
    with refused("no sheet third"):
        frame(path, sheet="third")


def test_a_real_fraction_is_not_taken_for_thousands_beside_a_typed_comma(tmp_path):
    path = workbook(tmp_path, data=[["gene", "S1"], ["A", 1.234], ["B", "2,5"]])
    with refused("decimal mark"):
        frame(path)
    assert frame(path, decimal=",")["S1"].tolist() == [1.234, 2.5]


@pytest.mark.parametrize("option", [{"sheet": "x"}, {"layer": "x"}, {"use_raw": True}])
def test_an_option_that_does_not_apply_is_refused(tmp_path, option):
    with refused(f"{next(iter(option))}="):
        frame(put(tmp_path, CLEAN), **option)
