"""Files of one sample each, and files that are cut off."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hope4genes as h4g
from hope4genes._io.matrix.text_values import Parser
from hope4genes.cli import run
from tests import simulate
from tests.files import put, refused

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")


def rcc(column):
    rows = "".join(f"Endogenous,{gene},NM_1.1,{n}\r\n" for gene, n in column.items())
    return (
        "<Header>\r\nFileVersion,1.7\r\n</Header>\r\n\r\n<Code_Summary>\r\n"
        f"CodeClass,Name,Accession,Count\r\n{rows}Positive,POS_A(128),ERCC_1,9000\r\n"
        "</Code_Summary>\r\n\r\n<Messages>\r\n</Messages>\r\n"
    )


def gdc(column):
    rows = "".join(f"{gene}\tx\tprotein_coding\t5\t1\t2\t{n}\n" for gene, n in column.items())
    return (
        "# gene-model: GENCODE v36\ngene_id\tgene_name\tgene_type\tunstranded\tstranded_first\t"
        f"stranded_second\ttpm_unstranded\nN_unmapped\t\t\t9\t9\t9\t\n{rows}"
    )


def salmon(column):
    rows = "".join(f"{gene}\t900\t7.5\t{n}\t3\n" for gene, n in column.items())
    return "Name\tLength\tEffectiveLength\tTPM\tNumReads\n" + rows


KINDS = {
    "{}.RCC": rcc,
    "u{0}/{0}.rna_seq.star_gene_counts.tsv": gdc,
    "{}/quant.sf": salmon,
    "{}.txt": lambda column: column.to_csv(sep="\t", header=False) + "__no_feature\t70\n",
    "{}.csv.gz": lambda column: gzip.compress(column.rename("TPM").to_csv().encode()),
}


def counts(n=4, seed=0):
    return (simulate.cells((3, 3), n, others=4, seed=seed).expression + 1).rename_axis("gene")


def write(folder, form, x):
    paths = [folder / form.format(sample) for sample in x]
    for path, (_, column) in zip(paths, x.items(), strict=True):
        path.parent.mkdir(exist_ok=True)
        put(path.parent, KINDS[form](column), path.name)
    return paths


@given(st.sampled_from(sorted(KINDS)), st.integers(1, 5), st.integers(0, 99))
def test_a_folder_a_list_and_a_pattern_give_the_table(tmp_path_factory, form, n, seed):
    folder, x = tmp_path_factory.mktemp("cohort"), counts(n, seed)
    paths = write(folder, form, x)
    put(folder, "id\tfilename\tmd5\tsize\nu1\ta.tsv\tff\t10\nu2\tb.tsv\tee\t20\n", "MANIFEST.txt")
    put(paths[0].parent, "{}", "cmd_info.json")
    for source in (folder, paths, folder / form.replace("{}", "s{}").format("*")):
        assert h4g.read_expression(source).to_frame().to_dict() == x.to_dict()


def test_genes_in_another_order_or_lacking(tmp_path):
    x = counts()
    paths = write(tmp_path, "{}.txt", x)
    write(tmp_path, "{}.txt", x[["s1"]][:0:-1])
    found = h4g.read_expression(paths)
    assert found.to_frame().fillna(x.iloc[0, 1]).to_dict() == x.to_dict()
    assert "different genes" in found._log.warnings[0] and found.to_frame().isna().sum().sum() == 1


@pytest.mark.parametrize("form", KINDS)
def test_a_file_that_is_cut_off_stops_the_cohort(tmp_path, form):
    path = write(tmp_path, form, counts())[2]
    content = path.read_bytes()
    path.write_bytes(content[: content.rfind(b"\n", 0, 3 * len(content) // 4) + 1 or 30])
    with refused("s2.*cut off"):
        h4g.read_expression(tmp_path)


def test_files_of_one_patient_are_all_samples_and_copies_count_once(tmp_path):
    x = counts(5).set_axis(["P1.post", "P1.pre", "P2.post", "P2.pre", "P3.relapse"], axis=1)
    for path in write(tmp_path, "{}.txt", x)[:2]:
        put(tmp_path, gzip.compress(path.read_bytes()), f"{path.name}.gz")
    assert h4g.read_expression(tmp_path).to_frame().to_dict() == x.to_dict()


@pytest.mark.parametrize(
    ("usual", "odd", "factor"),
    [("count", "TPM", 1), ("FPKM", "TPM", 1), ("value", "value", 0.37)],
)
def test_files_in_several_units_are_refused(tmp_path, usual, odd, factor):
    for name, column in counts().items():
        column = (column * factor).rename(odd) if name == "s2" else column.rename(usual)
        column.to_csv(tmp_path / f"{name}.csv")
    with refused("s2.csv.* are in other units"):
        h4g.read_expression(tmp_path)


def test_several_files_for_each_sample_need_a_choice(tmp_path):
    for path in write(tmp_path, "{}/quant.sf", counts().add_prefix("transcript", axis=0)):
        path.with_name("genes.sf").write_text(salmon(counts()[path.parent.name]))
        path.rename(path.with_name("isoforms.sf"))
    with refused(r"sf and .*sf list other genes"):
        h4g.read_expression(tmp_path)
    assert list(h4g.read_expression(tmp_path / "*/genes.sf").samples) == list(counts())
    counts().to_csv(tmp_path / "all.csv")
    with refused("holds 4 samples"):
        h4g.read_expression([tmp_path / "all.csv"])


def test_the_command_takes_a_folder_and_writes_over_none_of_it(tmp_path):
    x, signature, _ = simulate.cells(n=20)
    (folder := tmp_path / "counts").mkdir()
    first, *_ = write(folder, "{}.txt", x)
    h4g.Signature(signature).to_frame().to_csv(markers := tmp_path / "markers.csv")
    for _ in ("alone", "beside its own output"):
        assert run(["classify", str(folder), str(markers), "-o", str(folder / "calls.tsv")]) == 0
    calls = pd.read_csv(folder / "calls.tsv", sep="\t", index_col=0, float_precision="round_trip")
    assert calls["p_value"].to_dict() == simulate.classify(x, signature).calls["p_value"].to_dict()
    before = first.read_bytes()
    assert run(["classify", str(folder), str(markers), "-o", str(first)]) == 2
    assert first.read_bytes() == before


def test_a_geo_series_without_its_last_line(tmp_path):
    text = '!Series_title\t"x"\n!series_matrix_table_begin\n"ID_REF"\t"a"\n"A"\t1\n"B"\t2\n'
    with refused("lacks its last line"):
        h4g.read_expression(put(tmp_path, text))


NUMBERS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.integers(-9, 10**21).map(str),
    st.sampled_from(["1e400", "-0", ".5", "5.", "+1", "", "NA", "1e", "-", "1.2.3", '"7"', " 7"]),
)


@given(st.lists(st.tuples(NUMBERS, NUMBERS), max_size=3), st.sampled_from(["\n", "\r\n", "\r"]))
def test_numpy_reads_a_small_table_as_the_kernel_does(tmp_path_factory, rows, end):
    lines = ["gene\ta\tb", "é\t1\t2", *(f"g{i}\t{a}\t{b}" for i, (a, b) in enumerate(rows))]
    path = put(tmp_path_factory.mktemp("table"), end.join(lines))

    def read():
        try:
            found = h4g.read_expression(path, decimal=".")
        except h4g.Hope4GenesError as error:
            return str(error)
        values, totals = found._values.read(slice(0, 2), np.arange(len(found.genes)), totals=True)
        return found.genes, repr(values.tolist()), repr(totals.tolist())

    quick = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Parser, "_plain", lambda *_: None)
        assert read() == quick


def test_a_files_totals_skip_what_is_not_finite(tmp_path):
    found = h4g.read_expression(put(tmp_path, "gene\ta\tb\nA\t1\tNA\nB\t2\tInf\nC\t4\t5\n"))
    assert found._values.read(slice(0, 2), np.arange(1), totals=True).totals.tolist() == [7, 5]


def test_a_side_file_does_not_hide_its_sample(tmp_path):
    x = counts()
    for name, column in x.items():
        column.rename("count").to_csv(tmp_path / f"{name}_counts.fc.txt", sep="\t")
    put(tmp_path, "Status\ta.bam\nAssigned\t123\n", "s1_counts.fc.txt.summary")
    assert h4g.read_expression(tmp_path).to_frame().to_dict() == x.to_dict()


@pytest.mark.parametrize(
    ("wanted", "others"),
    [
        ("VALUE", ["DETECTION P-VALUE"]),
        ("TPM", ["raw_count", "RPKM"]),
        ("FPKM", ["FPKM_conf_lo", "FPKM_conf_hi"]),
    ],
)
def test_headings_that_name_only_measures_are_one_sample(tmp_path, wanted, others):
    x = counts()
    for name, column in x.items():
        table = pd.DataFrame(dict.fromkeys(others, column / 2) | {wanted: column})
        table.to_csv(tmp_path / f"{name}.csv")
    assert h4g.read_expression(tmp_path).to_frame().to_dict() == x.to_dict()
    halves = h4g.read_expression(tmp_path, layer=others[0])
    assert halves.to_frame().to_dict() == (x / 2).to_dict()
    assert h4g.read_expression(x.iloc[:, :2].set_axis(["count", "count.1"], axis=1)).shape[1] == 2
