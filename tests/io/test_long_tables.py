"""In a long table, no two samples are merged, and no column of statistics becomes a sample."""

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from tests.files import refused

GENES = [f"G{i}" for i in range(8)]


@pytest.fixture(params=["frame", "file"])
def read(request, tmp_path):
    def read(table, **options):
        if request.param == "file":
            table.to_csv(tmp_path / "long.csv", index=False)
            table = tmp_path / "long.csv"
        return h4g.read_expression(table, **options)

    return read


def long(**keys):
    """A row for each patient, gene and value of the further keys. All its values differ."""
    levels = {"patient": ["P1", "P2"], **keys, "gene": GENES}
    table = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    return table.assign(level=np.arange(len(table)) + 0.5)


@pytest.mark.parametrize("heading", ["visit", "Time point", "Besuch"])
@pytest.mark.parametrize("visits", [["pre", "post"], [0, 14]])
def test_visits_stay_apart(read, heading, visits):
    found = read(long(**{heading: visits}), value_columns="level")
    assert list(found.samples) == [f"{p}_{visit}" for p in ("P1", "P2") for visit in visits]
    assert found.to_frame().T.to_numpy().ravel().tolist() == [i + 0.5 for i in range(32)]
    assert f"Kept samples apart by {heading}" in found._log.decisions[1]


def test_each_key_that_is_needed_names_the_sample_and_no_other(read):
    table = long(visit=["pre", "post"], arm=["x", "y"])
    table.insert(0, "date", table["patient"] + table["visit"] + "-01")
    found = read(table.assign(sex="f"))
    assert list(found.samples[:4]) == ["P1_pre_x", "P1_pre_y", "P1_post_x", "P1_post_y"]
    assert found.shape == (8, 8)


def test_a_missed_visit_and_a_short_one(read):
    table = long(visit=["pre", "post"]).drop([*range(10, 16), *range(24, 32)])
    counts = read(table).to_frame().count().to_dict()
    assert counts == {"P1_pre": 8, "P1_post": 2, "P2_pre": 8}


def test_a_column_of_samples_beside_the_patients_names_them(read):
    table = long(sample=["a", "b"])
    assert list(read(table).samples) == ["P1_a", "P1_b", "P2_a", "P2_b"]
    table["sample"] += table["patient"].str[1]
    assert list(read(table).samples) == ["a1", "b1", "a2", "b2"]


def test_samples_whose_joined_names_are_alike_stay_apart(read):
    table = long(patient=["P", "P_a"], visit=["a_b", "b"])
    assert read(table).shape == (8, 4)


def test_wells_within_visits_are_rows_of_a_gene(read):
    table = long(visit=["pre", "post"], well=[1, 2, 3]).rename(columns={"level": "Ct"})
    table = table.assign(well=table.index, Omit=table.index == 5, Tm=table.index / 7 + 80.01)
    found = read(table).to_frame()
    assert list(found) == ["P1_pre", "P1_post", "P2_pre", "P2_post"]
    assert found.loc["G0", "P1_post"].tolist() == [24.5, 32.5, 40.5]


@pytest.mark.parametrize("heading", ["probe", "transcript_id", "Panel", "Well"])
def test_a_key_of_genes_or_wells_gives_rows_of_a_gene(read, heading):
    table = long(**{heading: ["a", "b"]})[["patient", "gene", heading, "level"]]
    found = read(table).to_frame()
    assert found.loc["G0"].to_dict("list") == {"P1": [0.5, 8.5], "P2": [16.5, 24.5]}


def test_probes_under_any_heading_and_bare_repeats_are_rows_of_a_gene(read):
    table = long(Sonde=["a", "b"])
    table["Sonde"] += table["gene"]
    assert read(table).shape == read(table.drop(columns="Sonde")).shape == (16, 2)


def test_a_gene_on_two_plates_is_repeated_and_a_sample_on_two_is_split(read):
    table = long().assign(plate=["a"] * 4 + ["b"] * 4 + ["a"] * 8)
    assert read(pd.concat([table, table[:1].assign(plate="b")])).shape == (9, 2)
    found = read(pd.concat([table, table[8:].assign(plate="c")]))
    assert list(found.samples) == ["P1", "P2_a", "P2_c"]


def test_repeats_that_could_be_either_are_refused(read):
    table = long().assign(arm="x")
    table = pd.concat([table, table[:2].assign(arm="y")])
    with refused(r"another arm \(x, y\).*head that column with visit"):
        read(table)
    assert list(read(table.rename(columns={"arm": "visit"})).samples) == ["P1_x", "P2_x", "P1_y"]
    assert read(table.drop(columns="arm")).shape == (10, 2)


def test_a_visit_typed_in_two_ways_is_refused(read):
    table = long(visit=["pre", "post"])
    table.loc[1, "visit"] = "PRE"
    with refused("column visit has both 'pre' and 'PRE'"):
        read(table)


def test_measures_in_rows_are_no_samples(read):
    with refused("by its column unit: TPM, counts"):
        read(long(unit=["TPM", "counts"]))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Ct", "Ct"), ("Cq", "Ct"), ("C(t)", "Ct")]
    + [(name, "dCt") for name in ("dCt", "delta Ct", "ΔΔCq", "∆Ct", "-dCt", "Ct Mean")],
)
def test_plain_cycles_are_told_from_those_that_may_be_negated(read, heading, unit):
    found = read(long().rename(columns={"level": heading}).assign(SD=0.25))
    assert (found._unit, found.to_frame().loc["G1", "P2"]) == (unit, 9.5)


def statistics(**keys):
    table = long(**keys).rename(columns={"patient": "donor", "gene": "analyte"})
    return table.assign(spread=table["level"] / 9)


UNNAMED = {
    "whole": statistics(),
    "with gaps": statistics(patient=list("abcd")).drop([3, 12, 30]),
    "with visits and a gap": statistics(patient=list("abcd"), visit=["x", "y"]).drop([3, 11]),
    "numbered donors": statistics(patient=[11, 12, 13]).iloc[:, [1, 0, 2, 3]],
    "named rows": statistics().rename(index="r{}".format).reset_index(names="record"),
    "measures": statistics().rename(columns={"level": "TPM", "spread": "counts"}),
}


@pytest.mark.parametrize("table", UNNAMED.values(), ids=UNNAMED)
def test_under_unknown_headings_statistics_are_no_samples(read, table):
    for options in ({}, {"value_columns": ",".join(table.select_dtypes("number"))}):
        with refused("Head its column of samples with sample"):
            read(table, **options)


def test_a_wide_table_with_repeated_genes_is_not_taken_for_a_long_one(read):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.poisson(2, (64, 3)), columns=["a", "b", "c"])
    table.insert(0, "gene", np.repeat(GENES, 8))
    table = table.assign(tx=[f"T{i}" for i in range(64)], strand=np.repeat(list("+-+-"), 16))
    assert list(read(table).samples) == ["a", "b", "c"]
    assert list(read(UNNAMED["whole"], value_columns="*").samples) == ["level", "spread"]


def test_samples_in_rows_may_be_named_by_two_crossed_columns(read):
    table = long().rename(columns={"gene": "visit", "level": "CD3D"}).assign(LYZ=1.5, ACTB=9.5)
    found = read(table.rename(index="s{}".format).reset_index(names="sample"))
    assert (list(found.samples), found.genes[-1]) == (["CD3D", "LYZ", "ACTB"], "s15")


ROWS = [f"P{p},G{g},{p}.{g}5,x" for p in (1, 2) for g in range(4)]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: [
            row.replace("G", '"\u200bG').replace(",1.", '",1.', 1).replace(",2.", '",2.', 1)
            for row in rows
        ],
        lambda rows: [*rows[:3], "", "# a remark,with,four,cells", *rows[3:], "Exported today"],
        lambda rows: [*rows[:3], "# a remark,with,four,cells", *rows[3:]],
        lambda rows: [f"{i},{row}" for i, row in enumerate(rows)],
        lambda rows: [rows[0], *(row.removesuffix("x") for row in rows[1:])],
    ],
)
def test_odd_lines_leave_the_values_as_they_are(tmp_path, change):
    (path := tmp_path / "a.csv").write_text("\n".join(["sample,gene,value,note", *change(ROWS)]))
    expected = {f"P{p}": {f"G{g}": float(f"{p}.{g}5") for g in range(4)} for p in (1, 2)}
    assert h4g.read_expression(path).to_frame().to_dict() == expected


@pytest.mark.parametrize(
    ("last", "words"), [("P2,G4,2.4", "cut off"), ("P2,G4,1_0,x", "for G4 in P2, holds '1_0'")]
)
def test_a_faulty_row_is_named(tmp_path, last, words):
    (path := tmp_path / "a.csv").write_text("\n".join(["sample,gene,value,note", *ROWS, last]))
    with refused(words):
        h4g.read_expression(path)
