import numpy as np
import pandas as pd
import pytest

from hope4genes._genes import match_genes
from hope4genes._genes.table import gene_table
from hope4genes._io.gene_map import read_gene_map
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log
from tests.files import put, refused

TP53, CD3E = "ENSG00000141510", "ENSG00000198851"


def matrix(genes, **sides):
    frame = pd.DataFrame(np.ones((len(genes), 2)), genes, ["S1", "S2"]).assign(**sides)
    return as_expression(frame, Log())


def match(genes, wanted, **options):
    """Each marker's rows, and all that was said."""
    log = Log(quiet=True)
    expression = matrix(genes) if isinstance(genes, list) else genes
    gene_map = read_gene_map(options.pop("gene_map", None), log)
    return match_genes(expression, wanted, log, gene_map=gene_map, **options)[1], " ".join(
        log.decisions + log.warnings
    )


def test_exact_names_need_no_table_and_no_note():
    gene_table.cache_clear()
    assert match(["A", "NA", "", "A"], ["NA", "A"]) == ([(1,), (0, 3)], "")
    assert gene_table.cache_info().currsize == 0


@pytest.mark.parametrize(
    ("row", "marker"),
    [
        (7157, "7157"),
        (7157.0, "7157"),
        ("7157.0", "7157"),
        ("7157", "7157.0"),
        (" ABCA12", "ABCA12"),
        ("Cd3e", "CD3E"),
        ("HLA\u2011DRA", "HLA-DRA"),
        (f"{TP53}.12", TP53),
        (TP53, f"{TP53}.12"),
        (f"{TP53}.12", f"{TP53}.9"),
        (f"{TP53}.12_PAR_Y", TP53),
        ("TP53|7157", "TP53"),
        ("TP53|7157", "7157"),
        ("?|100130426", "100130426"),
        ("TP53 (7157)", "TP53"),
        (f"{TP53}.3_TP53", "TP53"),
        ("DDR1 /// MIR4640", "MIR4640"),
        ("MIR4640", "DDR1 /// MIR4640"),
        ("HLA.DRA", "HLA-DRA"),
        ("X7157", "7157"),
    ],
)
def test_spellings(row, marker):
    assert match(["other", row], [marker])[0] == [(1,)]


def test_only_ensembl_ids_lose_a_suffix():
    assert match(["AC004556.1", "X"], ["AC004556", "AC004556.3", "X"])[0] == [(), (), (1,)]


def test_a_row_of_its_own_beats_a_shared_probe_and_a_twin_on_y():
    assert match(["A1 /// B1", "A1"], ["A1", "B1"])[0] == [(1,), (0,)]
    twins = [f"{TP53}.1_PAR_Y", f"{TP53}.1"]
    assert match(twins, [TP53])[0] == match(twins, ["TP53"])[0] == [(1,)]
    assert match(matrix(twins, symbol=["X", "X"]), ["X"])[0] == [(1,)]


def test_rows_that_differ_in_case_are_never_merged():
    rows, said = match(["ACTB", "Actb"], ["Actb", "ACTB", "actb"])
    assert rows == [(1,), (0,), ()]
    assert "more than one gene: actb" in said


def test_exact_matching_turns_all_that_off():
    genes, wanted = ["A", "Cd3e", f"{TP53}.1", "SEPT2"], ["A", "CD3E", TP53, "SEPTIN2"]
    assert match(genes, wanted, gene_matching="exact")[0] == [(0,), (), (), ()]


@pytest.mark.parametrize("date", ["2-Sep", "01-Mar", "Sep-02", "2021-09-02", "1. Mrz", "9/2/2021"])
def test_dates_are_reported_and_not_repaired(date):
    rows, said = match(["TP53", date, "SEPT2-AS1", "Mar1", "7-12"], ["TP53", "MARCH1"])
    assert f"1 gene name of the matrix into dates: {date}." in said
    assert rows[0] == (0,)
    assert 1 not in rows[1]
    assert "signature into dates" in match(["TP53"], ["TP53", date])[1]


def test_a_side_column_is_used_and_can_be_named():
    expression = matrix(["p1", "p2"], symbol=["X", "Y"], nearest=["Y", "Z"])
    rows, said = match(expression, ["X", "Y"])
    assert rows == [(0,), (1,)]
    assert "the column symbol" in said
    assert match(expression, ["X", "Y"], gene_column="nearest")[0] == [(), (0,)]
    with refused("it has: .*symbol, nearest"):
        match(expression, ["X"], gene_column="hugo")


def test_lengths_and_row_numbers_are_not_entrez_ids():
    assert match(matrix(["TP53", "x"], Length=[60, 7157]), ["7157", "60"])[0] == [(0,), ()]
    assert match(["T1|TP53|60|coding"], ["TP53", "60"])[0] == [(0,), ()]
    with refused("the matrix has row numbers"):
        match(list(range(10_000)), ["TP53", "ACTB"])
    with refused("None of the"):
        match(list(range(7157, 900_000, 100)), ["TP53"])
    assert "row numbers" in match(list(range(10_000)), ["7157"])[1]


@pytest.mark.parametrize("columns", [["TP53", "CD3E"], [TP53, CD3E]])
@pytest.mark.parametrize("samples", [["a", "b", "c"], [0, 1, 2]])
def test_samples_in_rows_are_found(columns, samples):
    frame = pd.DataFrame(np.arange(6.0).reshape(3, 2), samples, columns)
    expression, rows = match_genes(as_expression(frame, Log()), ["CD3E", "TP53"], Log())
    assert (rows, list(expression.samples)) == ([(1,), (0,)], samples)
    assert expression.to_frame().iloc[1].tolist() == [1, 3, 5]
    with refused("None of the"):
        match(as_expression(frame, Log(), samples_in="columns"), ["CD3E", "TP53"])


def test_numbered_samples_are_not_taken_for_entrez_ids():
    frame = pd.DataFrame(np.ones((2, 100)), ["p1", "p2"])
    with refused("None of the"):
        match(as_expression(frame, Log()), ["60", "916", "7157"])


HUMAN = [["TP53", "CD3E", "LYZ"], ["7157", "916", "4069"], [TP53, f"{CD3E}.4", "ENSG00000090382"]]
MOUSE = [
    ["Trp53", "Cd3e", "Lyz2"],
    ["22059", "12501", "17105"],
    ["ENSMUSG00000059552", "ENSMUSG00000032093", "ENSMUSG00000069516"],
]


@pytest.mark.parametrize("genes", HUMAN + MOUSE, ids=lambda names: names[0])
@pytest.mark.parametrize("wanted", HUMAN + MOUSE, ids=lambda names: names[0])
def test_any_id_of_either_species_matches_any_other(genes, wanted):
    rows, said = match(genes, wanted)
    assert rows == [(0,), (1,), (2,)]
    assert ("orthologues" in said) == ((genes in HUMAN) != (wanted in HUMAN))


def test_a_human_signature_on_rat_symbols_says_so():
    rows, said = match(["Tp53", "Cd3e"], ["TP53", "CD3E"])
    assert rows == [(0,), (1,)]
    assert "the signature has human symbols, the matrix mouse or rat symbols" in said
    assert match(["Tp53", "Cd3e"], ["7157", "916"])[0] == [(0,), (1,)]


def test_old_and_new_symbols_match_both_ways():
    old, new = ["SEPT9", "KIAA0101", "FAM46C"], ["SEPTIN9", "PCLAF", "TENT5C"]
    assert match(old, new)[0] == match(new, old)[0] == [(0,), (1,), (2,)]


def test_an_ambiguous_alias_is_never_guessed():
    # MLL2 has been the name of both KMT2B and KMT2D.
    for genes, wanted in ((["TP53", "KMT2D"], "MLL2"), (["TP53", "MLL2"], "KMT2D")):
        rows, said = match(genes, ["TP53", wanted])
        assert rows == [(0,), ()]
        assert f"more than one gene: {wanted}" in said


def test_a_current_symbol_is_not_another_genes_alias():
    # HGF is a gene, and also an old name of IL6.
    assert "HGF" in gene_table("human")[gene_table("human").find("IL6")].aliases.split()
    assert match(["TP53", "HGF"], ["TP53", "IL6"])[0] == [(0,), ()]


def test_gene_maps_of_any_form_and_direction(tmp_path):
    pairs = {"p1": "X", "p2": "X", "p3": "Y"}
    frame = pd.DataFrame({"gene": pairs.values(), "about": "z", "probe": pairs.keys()})
    platform = (
        "#ID = probe\nID\tGB_ACC\tGene Symbol\np1\tU1\tX\np2\tU2\tX\np3\tU3\tY /// W\np4\tU4\t\n"
    )
    files = put(tmp_path, platform), put(tmp_path, "X,p1\nX,p2\nY,p3\n", "map.csv")
    for gene_map in (pairs, {"X": ["p1", "p2"], "Y": "p3"}, pd.Series(pairs), frame, *files):
        rows, said = match(["p3", "p2", "p1", "Z"], ["X", "Y", "Z"], gene_map=gene_map)
        assert rows == [(1, 2), (0,), (3,)]
        assert "2 markers through gene_map=" in said


def test_a_map_leads_on_to_the_table_and_hides_numbered_probes():
    rows, _ = match(["916", "5"], ["7157", "916"], gene_map={"916": "TP53", "5": "ACTB"})
    assert rows == [(0,), ()]


def test_a_map_that_does_not_fit():
    with refused("holds the ids of the matrix"):
        match(["p1"], ["X"], gene_map={"q1": "X"})
    with refused("cannot be a list"):
        match(["p1"], ["X"], gene_map=["X"])


def test_no_match_names_both_kinds_of_id():
    with refused(
        r"signature has Entrez ids \(3627, 4283\) and the matrix has probe ids.*gene_map="
    ):
        match(["1007_s_at", "1053_at"], ["3627", "4283"])


def test_antigens_are_matched_and_a_familys_stem_is_ambiguous():
    genes = ["FCGR3A", "MS4A1", "IL2RA", "CD3E", "HLA-DRA", "HLA-DQA1"]
    rows, said = match(genes, ["CD16", "CD20", "CD25", "CD3", "HLA-DR", "HLA-DQ"])
    assert rows == [(0,), (1,), (2,), (3,), (4,), ()]
    assert "more than one gene: HLA-DQ" in said


def test_mouse_symbols_and_mouse_ids_lead_to_the_same_gene():
    table, symbols = gene_table("mouse"), ["Ifit1bl1", "Ifit1", "Trp53"]
    ids = [table.ids(table[table.find(name.upper())])[-1] for name in symbols]
    assert match(symbols, ["IFIT1", "TP53"])[0] == match(ids, ["IFIT1", "TP53"])[0] == [(1,), (2,)]


def test_of_two_genomes_the_signatures_own_is_used_or_asked_for():
    genes = ["GRCh38_CD3E", "GRCh38_LYZ", "GRCh38_TP53", "mm10___Cd3e", "mm10___Cd19"]
    rows, said = match(genes, ["Cd3e", "Cd19"])
    assert rows == [(3,), (4,)] and "used mm10" in said
    assert match(genes, ["CD3E", "CD19"])[0] == [(0,), ()]
    assert match(genes, ["CD3E", "CD19"], gene_column="mm10")[0] == [(3,), (4,)]
    with refused('gene_column="GRCh38"'):
        match(genes, [CD3E])
