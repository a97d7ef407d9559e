"""With one seed, Python, the CLI, rpy2 and R give the same bits."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes import cli

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")]

HERE = Path(__file__).parent
METHODS = ("graded", "classic", "ntp")
CASES = ("names", "missing", "one_sample", "one_gene", "integers", "estimated_counts", "cells")
NUMBERS = ("confidence", "p_value", "fdr", "statistic", "energy", "novelty")
ODD_NAMES = ["1A-x", "naïve 患者", "a b", "001", "NA", "TRUE", "X1", "β/2"]


def make_case(name):
    """The matrix, the signature, and a cohort to fit a reference on, if one is needed."""
    cohort = h4g.datasets.pbmc() if name == "cells" else h4g.datasets.all_subtypes()
    signature = {label: list(genes[:12]) for label, genes in cohort.signature.items()}
    markers = [gene for genes in signature.values() for gene in genes]
    x = cohort.expression.loc[list(dict.fromkeys([*cohort.expression.index[:200], *markers]))]
    x = x.iloc[:, :24].copy()
    if name == "names":
        genes = dict(zip(markers, ["1-Mär", "HLA-DRβ1", "7SK"], strict=False))
        x = x.rename(index=genes).set_axis([*ODD_NAMES, *x.columns[len(ODD_NAMES) :]], axis=1)
        signature = {
            label: [genes.get(gene, gene) for gene in own]
            for label, own in zip(ODD_NAMES, signature.values(), strict=False)
        }
    elif name == "missing":
        x = x.mask(np.random.default_rng(0).random(x.shape) < 0.1)
        x.iloc[:, 3] = np.nan
    elif name == "one_sample":
        return x.iloc[:, :1], signature, cohort.train_expression.loc[x.index]
    elif name == "one_gene":
        signature = {label: genes[:1] for label, genes in signature.items()}
    elif name == "integers":
        x = (2**x).round()
        x.loc[markers[0], x.columns[1]] = np.nan
    elif name == "estimated_counts":  # their totals depend on the order of the additions
        x = (2**x * 10).round()
        x.iloc[::3] /= 7
    return x, signature, None


@pytest.fixture(scope="module")
def folder(r, tmp_path_factory):
    """Each case as text files and as R files, the latter made with rpy2's own vectors."""
    from rpy2.robjects import FloatVector, ListVector, StrVector

    save = r("""function(values, genes, samples, integers, path) {
        x <- matrix(values, length(genes), dimnames = list(genes, samples))
        x[is.na(x)] <- NA
        if (integers) storage.mode(x) <- "integer"
        saveRDS(x, path)
    }""")
    root = tmp_path_factory.mktemp("cases")
    for name in CASES:
        x, signature, training = make_case(name)
        (here := root / name).mkdir()
        x.to_csv(here / "x.tsv", sep="\t", float_format="%.17g")
        h4g.Signature(signature).to_frame().to_csv(here / "signature.tsv", sep="\t", index=False)
        names = StrVector(x.index), StrVector(x.columns)
        save(FloatVector(x.to_numpy().ravel("F")), *names, name == "integers", str(here / "x.rds"))
        sets = ListVector({label: StrVector(genes) for label, genes in signature.items()})
        r["saveRDS"](sets, str(here / "signature.rds"))
        for method in METHODS if training is not None else ():
            h4g.fit_reference(training, signature, method=method).save(here / f"{method}.h4g")
    return root


@pytest.fixture(scope="module")
def from_r_package(folder, r_library):
    libraries = os.pathsep.join([str(r_library), os.environ.get("R_LIBS", "")])
    script = [HERE / "classify_cases.R", HERE / "containers.R", *(folder / name for name in CASES)]
    environment = {**os.environ, "R_LIBS": libraries, "RETICULATE_PYTHON": sys.executable}
    # Embedded rpy2 has marked this process as R's, which reticulate would take at its word.
    environment.pop("PYTHON_SESSION_INITIALIZED", None)
    run = subprocess.run(["Rscript", *script], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-2000:]
    return folder


def options_for(folder, case, method):
    reference = folder / case / f"{method}.h4g"
    return {"reference": reference} if reference.exists() else {"method": method}


def from_python(folder, case, method):
    x, signature, training = make_case(case)
    given = signature if training is None else None
    return h4g.classify(x, given, seed=7, **options_for(folder, case, method)).calls


def read_calls(path, number, missing):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table = table.set_index(table.columns[0])
    for column in NUMBERS:
        table[column] = [np.nan if cell == missing else number(cell) for cell in table[column]]
    table["prediction"] = table["prediction"].where(table["status"] == "ok")
    return table


def assert_same(found, expected):
    assert list(found.index) == list(expected.index)
    assert list(found.columns) == list(expected.columns)
    assert (expected["status"] == "ok").any()
    for column in ("prediction", "status", "n_markers"):
        assert [str(value) for value in found[column]] == [str(v) for v in expected[column]]
    np.testing.assert_array_equal(found[list(NUMBERS)], expected[list(NUMBERS)])


every_case = pytest.mark.parametrize("case", CASES)
every_method = pytest.mark.parametrize("method", METHODS)


@every_case
@every_method
@pytest.mark.parametrize("ending", ["tsv", "rds"])
def test_cli(folder, tmp_path, case, method, ending):
    [(option, value)] = options_for(folder, case, method).items()
    files = [f"x.{ending}", f"signature.{ending}"][: 1 if option == "reference" else 2]
    output = tmp_path / "calls.csv"
    flags = [f"--{option}", str(value), "--seed", "7", "-o", str(output)]
    assert cli.run(["classify", *(str(folder / case / name) for name in files), *flags]) == 0
    assert_same(read_calls(output, float, ""), from_python(folder, case, method))


@every_case
@every_method
def test_rpy2(r, folder, case, method):
    expected, options = from_python(folder, case, method), options_for(folder, case, method)
    sets = r["geneSets"](r["readRDS"](str(folder / case / "signature.rds")))
    for container in r["containers"](r["readRDS"](str(folder / case / "x.rds"))):
        calls = h4g.r.classify(container, sets if "method" in options else None, seed=7, **options)
        assert_same(h4g.r.from_r(calls), expected)


@every_case
@every_method
def test_r_package(from_r_package, case, method):
    expected = from_python(from_r_package, case, method)
    written = sorted((from_r_package / case).glob(f"{method}-*.csv"))
    assert len(written) == 8
    for path in written:
        assert_same(read_calls(path, float.fromhex, "NA"), expected)


def test_profiles_and_centroids_from_r_are_pythons(from_r_package):
    x, _, _ = make_case("names")
    labels, folder = np.arange(24) % 2 + 1, from_r_package / "names"
    reference = h4g.fit_reference(x, labels=labels)
    centroids = x.iloc[:, :3].sub(x.iloc[:, 3], axis=0)
    for name, result in {
        "adapted": h4g.classify(x, reference=reference, adapt=True),
        "validated": h4g.cross_validate(x, labels),
        "centred": h4g.classify(x, centroids),
    }.items():
        found = read_calls(folder / f"{name}.csv", float.fromhex, "NA")
        assert_same(found, result.calls)


@every_method
def test_a_reference_from_r_is_pythons(from_r_package, method):
    x, signature, _ = make_case("names")
    own = h4g.fit_reference(x, signature, method=method)
    found = h4g.classify(x, reference=from_r_package / "names" / f"{method}-from-r.h4g")
    assert_same(found.calls, h4g.classify(x, reference=own).calls)
