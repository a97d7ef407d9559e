"""R's containers, gene sets and files as input to the Python functions."""

import gc
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hope4genes as h4g
from hope4genes import cli
from hope4genes._io.matrix.read import as_expression
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from tests import simulate

pytestmark = pytest.mark.r

COHORT = h4g.datasets.golub()


@pytest.fixture
def run(r):
    """Evaluate R code that sees Golub's matrix as `x` and its markers as `genes`."""
    setup = r("""function(x, markers, code) {
        x <- as.matrix(x)
        genes <- split(markers$gene, markers$class)
        SE <- SummarizedExperiment::SummarizedExperiment
        eval(parse(text = code))
    }""")
    tables = h4g.r.to_r(COHORT.expression), h4g.r.to_r(COHORT.signature.to_frame())
    return lambda code: setup(*tables, code)


def classify(expression, **options):
    return h4g.classify(expression, COHORT.signature, **options)


def assert_golub(result):
    expected = classify(COHORT.expression).calls
    assert list(result.calls.index) == list(expected.index)
    np.testing.assert_array_equal(result.calls["p_value"], expected["p_value"])


@pytest.mark.parametrize("layer", [None, "logcounts", 2, "2"])
def test_the_assay_goes_by_name_or_position(run, layer):
    result = classify(run("SE(list(other = -x, logcounts = x))"), layer=layer)
    assert_golub(result)
    assert "Used the assay logcounts; layer= can choose other." in result.provenance["decisions"]


@pytest.mark.parametrize("layer", [0, 3, "tpm"])
def test_a_wrong_assay_lists_the_right_ones(run, layer):
    with pytest.raises(h4g.Hope4GenesError, match="one of a, b, or to a position from 1 to 2"):
        classify(run("SE(list(a = x, b = x))"), layer=layer)


@pytest.mark.parametrize(
    "code",
    [
        "SE(unname(x), rowData = list(n = seq_len(nrow(x)), id = rownames(x)), "
        "colData = data.frame(row.names = colnames(x)))",
        "e <- Biobase::ExpressionSet(x); Biobase::fData(e)$id <- factor(rownames(x)); "
        "Biobase::featureNames(e) <- paste0('f', seq_len(nrow(x))); e",
    ],
)
def test_gene_names_from_a_column(run, code):
    assert_golub(classify(run(code), gene_column="id"))


def test_a_turned_matrix(run):
    assert_golub(classify(run("t(x)")))
    assert_golub(classify(run("t(x)"), samples_in="rows"))


def test_values_are_not_copied_and_sparse_stays_sparse(run):
    dense = run("x")
    assert np.shares_memory(as_expression(dense, Log())._values.array, np.asarray(dense))
    source = run("Matrix::Matrix(x, sparse = TRUE)")
    matrix = as_expression(source, Log())._values.matrix
    assert sparse.issparse(matrix)
    assert np.shares_memory(matrix.data, np.asarray(source.do_slot("x")))


@pytest.mark.parametrize("code", ["x + 0", "SE(Matrix::Matrix(x + 0, sparse = TRUE))"])
def test_values_outlive_their_r_object(r, run, code):
    expression = as_expression(run(code), Log())
    gc.collect()
    r("gc(); lapply(1:40, function(i) rep(-1, 3051 * 18)); gc()")
    np.testing.assert_array_equal(expression.to_frame(), COHORT.expression)


def test_a_factor_gives_labels_not_codes(r):
    from rpy2.robjects import StrVector

    labels = r["factor"](StrVector(COHORT.labels))
    result = classify(COHORT.expression)
    assert h4g.evaluate(result, labels).accuracy == h4g.evaluate(result, COHORT.labels).accuracy


def test_converters_neither_matter_nor_change(run):
    from rpy2.robjects import conversion, default_converter, numpy2ri, pandas2ri

    eset, before = run("Biobase::ExpressionSet(x)"), conversion.get_conversion()
    with (default_converter + numpy2ri.converter + pandas2ri.converter).context():
        calls = h4g.r.classify(eset, COHORT.signature)
    assert list(calls.rownames) == list(COHORT.expression.columns)
    assert conversion.get_conversion() is before


def test_starting_r_leaves_child_pythons_whole(r):
    assert subprocess.run([sys.executable, "-c", "import ssl"]).returncode == 0


COLOURED = """GSEABase::GeneColorSet(c("a", "b", "c"), setName = "S", phenotype = "drug",
    geneColor = factor(c("increase", "Down", "unchanged")), phenotypeColor = factor({}))"""


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        ('list(B = c("b", "c"), A = "a")', ["b B 1.0 up", "c B 1.0 up", "a A 1.0 up"]),
        ("list(A = c(100000, 7157), B = 1L)", ["100000 A 1.0 up", "7157 A 1.0 up", "1 B 1.0 up"]),
        ('list(A = c(a = 2), B = factor("b"))', ["a A 2.0 up", "b B 1.0 up"]),
        ('IRanges::CharacterList(A = "a", B = "b")', ["a A 1.0 up", "b B 1.0 up"]),
        ('GSEABase::GeneSet(c("a", "b"), setName = "S")', ["a S 1.0 up", "b S 1.0 up"]),
        ('geneSets(list(B = "b", A = "a"))', ["b B 1.0 up", "a A 1.0 up"]),
        (COLOURED.format('c("x", "x", "x")'), ["a S 1.0 up", "b S 1.0 down"]),
        (COLOURED.format('c("x", "y", "y")'), ["a x 1.0 up", "b y 1.0 down"]),
        (
            'data.frame(probe = c("7157", "1956"), class = factor(c("CMS1", "CMS2")), '
            'symbol = c("TP53", "EGFR"))',
            ["7157 CMS1 1.0 up", "1956 CMS2 1.0 up"],
        ),
    ],
)
def test_signatures(r, code, rows):
    table = as_signature(r(code), Log()).to_frame()
    assert [" ".join(map(str, row)) for row in table.to_numpy()] == rows


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ('GSEABase::GeneSet("a")', "no name"),
        ('c(A = "a")', "not a signature"),
        ("list()", "empty"),
        ('list(A = list(up = c("a", "b")))', "Class A has no vector"),
        (COLOURED.format('c("x", NA, "y")'), "Colour all or none"),
        (COLOURED.format("1:3").replace("Down", "red"), "red, which is no direction"),
    ],
)
def test_bad_signatures(r, code, cause):
    with pytest.raises(h4g.Hope4GenesError, match=cause):
        as_signature(r(code), Log())


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("x.rds", "saveRDS(Biobase::ExpressionSet(x), path)"),
        ("x.RDS", "saveRDS(as.data.frame(x), path, compress = 'xz')"),
        ("x.rds", "saveRDS(x, path, ascii = TRUE, compress = FALSE)"),
        ("x.rda", "se <- SE(x); save(se, file = path, compress = 'bzip2')"),
        ("x.RData", "note <- 'text'; save(x, genes, note, file = path)"),
        ("saved with save.rds", "save(x, file = path)"),
        ("naïve.rda", "saveRDS(x, path)"),
    ],
)
def test_files(run, tmp_path, name, code):
    run(f"path <- '{tmp_path / name}'; {code}")
    assert_golub(classify(tmp_path / name))


def test_labels_from_a_file(run, tmp_path):
    run(f"saveRDS(factor(setNames(rep('ALL', 18), colnames(x))), '{tmp_path}/labels.rds')")
    result = classify(COHORT.expression)
    called = (result.calls["prediction"] == "ALL").mean()
    assert h4g.evaluate(result, tmp_path / "labels.rds").accuracy == called


def test_bad_files(run, tmp_path):
    run(f"y <- x; save(x, y, file = '{tmp_path}/two.rda'); saveRDS(x, '{tmp_path}/cut.rds')")
    run(f"saveRDS(structure(1, class = structure('Odd', package = 'absent')), '{tmp_path}/s4.rds')")
    (tmp_path / "cut.rds").write_bytes((tmp_path / "cut.rds").read_bytes()[:2000])
    (tmp_path / "text.rds").write_text("gene,a\nx,1\n")
    (tmp_path / "empty.rda").touch()
    causes = {
        "two.rda": "holds the objects x, y, of which 2",
        "s4.rds": "needs the R package absent",
        **dict.fromkeys(["cut.rds", "text.rds", "empty.rda"], "cannot read|is empty"),
    }
    for name, cause in causes.items():
        with pytest.raises(h4g.Hope4GenesError, match=cause):
            classify(tmp_path / name)


def test_the_command_prints_the_table_and_no_banner(run, tmp_path):
    path = tmp_path / "both.rda"
    run(f"se <- SE(x); sets <- geneSets(genes); save(se, sets, file = '{path}')")
    command = [sys.executable, "-c", "from hope4genes.cli import main; main()", "classify"]
    done = subprocess.run([*command, path, path], capture_output=True, text=True, check=True)
    rows = [line.split("\t") for line in done.stdout.splitlines()]
    assert pd.Index([row[0] for row in rows[1:]]).equals(COHORT.expression.columns)
    assert "Read the signature from the object sets" in done.stderr
    assert "Loading" not in done.stderr and "R[write" not in done.stderr


def test_an_objects_own_annotation_gives_labels_and_batches(run, tmp_path, capsys):
    path = tmp_path / "cohort.rda"
    run(f"""
        cohort <- Biobase::ExpressionSet(x)
        cohort$gender <- rep(c("F", "M"), 9)
        cohort$kind <- strsplit("{" ".join(COHORT.labels)}", " ")[[1]]
        other <- "unrelated"
        save(cohort, other, file = "{path}")
    """)
    COHORT.signature.to_frame().to_csv(markers := tmp_path / "markers.csv")
    flags = ["--labels", f"{path}:kind", "--batch", "gender"]
    assert cli.run(["classify", str(path), str(markers), *flags]) == 0
    expected = simulate.classify(COHORT.expression, COHORT.signature, batch=list("FM" * 9))
    assert repr(h4g.evaluate(expected, COHORT.labels)) in capsys.readouterr().err
    assert cli.run(["classify", str(path), str(markers), "--batch", "sex"]) == 2
    assert "gender, kind" in capsys.readouterr().err
