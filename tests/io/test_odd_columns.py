"""Which columns are samples, and which rows are genes. A file and its DataFrame agree on it."""

from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import hope4genes as h4g
from hope4genes._genes.table import gene_table
from tests import simulate
from tests.files import put, refused, workbook

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
STATISTICS = ["mean", "std", "var", "min", "max", "median", "sum"]


def table(seed=0, n=9, is_numbered=True):
    """Logs, in which the samples agree on which genes are high."""
    rng = np.random.default_rng(seed)
    names = [f"s{i}" if is_numbered else "xyzuvwpqr"[i] * 4 for i in range(n)]
    values = rng.uniform(2, 12, (80, 1)) + rng.normal(size=(80, n))
    return pd.DataFrame(values.round(3), [f"g{i}" for i in range(80)], names)


def read(source, **options):
    return h4g.read_expression(source, **options).to_frame()


def read_saved(table, **options):
    with TemporaryDirectory() as folder:
        table.to_csv(path := f"{folder}/table.csv")
        return read(path, **options)


@given(st.integers(0, 99), st.lists(st.sampled_from(STATISTICS), unique=True))
def test_no_column_goes_for_its_values(seed, kinds):
    x = table(seed).rename_axis("gene")
    statistics = {f"s{20 + i}": x.agg(kind, axis=1).round(3) for i, kind in enumerate(kinds)}
    unrelated = np.random.default_rng(seed).uniform(0.3, 0.7, len(x)).round(3)
    both = x.assign(**statistics, twice=2 * x["s0"], failed=unrelated)
    assert read_saved(both).equals(both) and read(both).equals(both)
    assert list(read_saved(both, value_columns="s2,f*")) == ["s2", "failed"]


def test_a_column_unlike_the_samples_keeps_a_flagged_row(tmp_path):
    golub = h4g.datasets.golub()
    sizes = np.random.default_rng(0).integers(300, 9000, len(golub.expression))
    golub.expression.assign(size=sizes).to_csv(path := tmp_path / "table.csv")
    flags = simulate.classify(path, golub.signature).calls["flag"]
    assert list(flags.index[flags == "outlier"]) == ["size"]


def counts(seed, names):
    return (2 ** table(seed, len(names))).round().set_axis(names, axis=1).rename_axis("gene")


GROUPS = st.sampled_from(
    [[f"{group}_{each}" for group in ("WT", "KO") for each in own] for own in ("1234", "abcd")]
)


@given(st.integers(0, 99), GROUPS)
def test_a_sample_keeps_its_whole_name_beside_a_measure(seed, names):
    x = counts(seed, names)
    both = pd.concat([x.add_suffix("_count"), (x / 7).add_suffix("_FPKM")], axis=1)
    assert read(both).equals(x)


@given(st.integers(0, 99), st.booleans())
def test_a_row_of_sums_goes_under_any_name(seed, is_first):
    x = counts(seed, list("abcde"))
    parts = [x, x.sum().to_frame("Gesamt").T]
    assert read(pd.concat(parts[::-1] if is_first else parts)).equals(x)
    assert len(read(pd.concat([x, 0.9 * parts[1]]))) == len(x) + 1


@pytest.mark.parametrize("reader", [read, read_saved])
def test_bare_names_beside_a_measure_stop_the_run(reader):
    x = counts(0, ["p01", "p02", "p03"])
    both = x.join((x / 8).add_suffix(" CPM"))
    with refused(r'as p01 and as p01 CPM.*value_columns="\* CPM"'):
        reader(both)
    assert reader(both, value_columns="* CPM").equals(x / 8)
    assert reader(both, value_columns="p0?").equals(x)


@pytest.mark.parametrize("reader", [read, read_saved])
def test_measures_are_found_in_headings_without_spaces(reader):
    x = counts(0, ["wt_1", "wt_2", "ko_1"])
    both = (x * 2).add_prefix("TotalIntensity_").join(x.add_prefix("LFQIntensity_"))
    assert reader(both).equals(x.add_prefix("LFQIntensity_"))


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize("form", ["{m} {s}", "{s}_{m}"])
def test_one_measure_of_several(tmp_path, as_file, form):
    x = table(n=4)
    blocks = {"Peptides": x.round() % 3, "Intensity": x * 7, "LFQ intensity": x}
    wide = pd.concat(
        [b.rename(columns=lambda s, m=m: form.format(m=m, s=s)) for m, b in blocks.items()], axis=1
    )
    wide = wide.assign(Score=1.5, **{"Peptide IDs": ["1;2", "3"] * 40})
    wide.to_csv(tmp_path / "x.tsv", sep="\t")
    source = tmp_path / "x.tsv" if as_file else wide
    assert read(source).to_dict() == x.to_dict()
    assert (
        read(source, value_columns=form.format(m="Intensity", s="*")).to_dict() == (x * 7).to_dict()
    )


def test_blocks_of_unknown_names_are_samples():
    x = table(n=4)
    assert read(pd.concat([x.add_prefix("tumour "), x.add_prefix("normal ")], axis=1)).shape[1] == 8
    with refused("No heading is like LFQ"):
        read(x, value_columns="LFQ*")


@pytest.mark.parametrize("reader", [read, read_saved])
@pytest.mark.parametrize("form", ["{}.{}.TPM", "{}_{}_counts", "FPKM {} {}", "Intensity.{1}.{0}"])
def test_replicates_whose_names_hold_a_unit_are_all_samples(reader, form):
    names = [form.format(site, i) for site in ("Caecum", "Sigmoid", "Rectum") for i in (1, 2, 3)]
    assert list(reader(counts(0, names))) == names


def test_a_sample_outside_the_blocks_of_measures_stops_the_run():
    with refused("several measures"):
        read(counts(0, ["a.1.TPM", "b.1.TPM", "a.1.count", "b.1.count", "c.2.TPM"]))


def samples_by_each_route(x, folder):
    """The samples of the table as a file, and as the DataFrames that pandas reads from that."""
    x.to_csv(path := folder / "table.csv", index=False)
    sources = path, pd.read_csv(path), pd.read_csv(path, index_col=0)
    return {tuple(h4g.read_expression(source).samples) for source in sources}


@pytest.mark.parametrize(
    "names",
    [
        ["Start", "day3", "End"],
        ["Start", "Stop", "Position", "Width"],
        ["Index", "Relapse", "Stable"],
        ["Total", "Mean", "Sum", "Median"],
        ["Band", "CpG", "STAT"],
    ],
)
def test_a_heading_that_could_name_a_sample_does(tmp_path, names):
    x = counts(0, names)
    assert samples_by_each_route(x.assign(Length=900).reset_index(), tmp_path) == {tuple(names)}
    assert read_saved(x).equals(x)
    assert f"Read {names[0]}, " in h4g.read_expression(x)._log.decisions[0]


@pytest.mark.parametrize(
    "header",
    [
        "Geneid Chr Start End Strand Length a Total",
        "gene seqnames start end width a Total",
        "Chr Start End gene a Total",
        "gene a Total baseMean stat pvalue padj",
        "gene Gene_start_(bp) a Total",
        "Index gene a Total",
        "No. gene a Total",
    ],
)
def test_positions_and_statistics_go_in_the_company_of_an_export(tmp_path, header):
    x = counts(0, header.split())
    x[x.columns[0]] = range(1, len(x) + 1)
    x["Geneid" if "Geneid" in x else "gene"] = x.index
    assert samples_by_each_route(x, tmp_path) == {("a", "Total")}


def test_time_points_stay_beside_a_chromosome(tmp_path):
    x = counts(0, ["Start", "day3", "End"]).assign(Chr="chr1").reset_index()
    assert samples_by_each_route(x, tmp_path) == {("Start", "day3", "End")}


@pytest.mark.parametrize("reader", [read, read_saved])
def test_a_row_named_total_is_a_sample_if_the_columns_are_genes(reader):
    x = pd.DataFrame([[1, 2, 3], [4, 5, 9]], ["Nuclear", "Total"], ["CD3D", "LYZ", "ACTB"])
    assert reader(x, samples_in="rows")["Total"].tolist() == [4, 5, 9]


def test_cells_keyed_by_two_numbers(tmp_path):
    path = put(tmp_path, "fov,cell_ID,CD3D,LYZ\n1,1,5,0\n1,2,0,3\n2,1,4,1\n", "cells.csv")
    assert read(path, samples_in="rows").loc["LYZ"].to_dict() == {"1_1": 0, "1_2": 3, "2_1": 1}


@pytest.mark.parametrize("is_counts", [False, True])
def test_clinical_columns_beside_the_genes_are_no_markers(is_counts):
    x, _, labels = simulate.cohort((30, 30))
    symbols = [gene_table("human")[100 * i].symbol for i in range(len(x))]
    x = ((2**x).round() if is_counts else x).set_axis(symbols).T
    clinical = pd.DataFrame(
        {"survival": (labels == "A") * 900 + 40 + np.arange(40), "status": (labels == "B") * 1}
    )
    with pytest.warns(h4g.Hope4GenesWarning, match="like a gene: survival, status"):
        assert h4g.derive_signature(x.join(clinical), labels) == h4g.derive_signature(x, labels)
    assert "survival" in h4g.derive_signature(x.join(clinical), labels, value_columns="*")["A"]


def test_derive_names_probes_by_a_column_or_a_map():
    x, _, labels = simulate.cohort()
    probes = x.set_axis([f"{i}_at" for i in range(len(x))])
    expected = h4g.derive_signature(x, labels)
    assert h4g.derive_signature(probes.assign(sym=x.index), labels, gene_column="sym") == expected
    symbols = [gene_table("human")[100 * i].symbol for i in range(len(x))]
    mapped = h4g.derive_signature(
        probes, labels, gene_map=dict(zip(probes.index, symbols, strict=True))
    )
    assert mapped == h4g.derive_signature(x.set_axis(symbols), labels)


def test_antibodies_and_controls_go_by_any_column_and_leave_the_totals():
    x, signature, _ = simulate.cells()
    expected = simulate.classify(x, signature).calls
    for gene, other in (("Gene Expression", "Antibody Capture"), ("Endogenous", "Positive")):
        both = pd.concat([x.assign(kind=gene), (x[:3] + 500).assign(kind=other)])
        assert simulate.classify(both, signature).calls.equals(expected)


def test_a_sparse_frame_whose_zeros_became_gaps():
    x = simulate.cells(n=5).expression.astype(float)
    assert read(x.mask(x == 0).astype(pd.SparseDtype(float))).to_dict() == x.to_dict()
    made = pd.DataFrame.sparse.from_spmatrix(sparse.csr_matrix(x), x.index, x.columns)
    assert read(made).to_dict() == x.to_dict()
    assert read(x.mask(x == 1).astype(pd.SparseDtype(float))).isna().any(axis=None)


def test_a_blank_gene_is_reported(tmp_path):
    found = h4g.read_expression(put(tmp_path, "gene\ta\tb\nA\t1\t2\n\t3\t4\nC\t5\t6\n"))
    assert "1 row of the matrix has no name." in found._log.decisions


def test_hidden_sheets_stray_cells_and_error_cells(tmp_path):
    rows = [["gene", "a", "b"], ["A", 1, 2.5], ["B", 3, 4]]
    book = openpyxl.load_workbook(
        path := workbook(tmp_path, old=rows[:1] + rows[1:] * 20, new=rows)
    )
    book["old"].sheet_state, book.active = "hidden", 1
    book.save(path)
    assert read(path).shape == (2, 2) and read(path, sheet="old").shape == (40, 2)
    book["new"]["CZ20000"], book["new"]["B2"] = " ", "#DIV/0!"
    book.save(path)
    found = h4g.read_expression(path)
    assert found.to_frame().fillna(0).to_numpy().tolist() == [[0, 2.5], [3, 4]]
    book["new"]["ZZ40000"] = " "
    book.save(path)
    with refused("Delete stray cells"):
        read(path)


def test_a_table_that_stops_within_a_line_says_so(tmp_path):
    whole = table().to_csv()
    found = h4g.read_expression(put(tmp_path, whole[: whole.index("g70") + 2]))
    assert "stops at g7, a name with no values" in found._log.warnings[0]
    assert "no line break" in h4g.read_expression(put(tmp_path, whole[:-2]))._log.decisions[0]
    assert not h4g.read_expression(put(tmp_path, whole))._log.decisions
