import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hope4genes as h4g
from hope4genes._prepare import training
from hope4genes._tasks.folds import assign_folds
from hope4genes.cli import run

DATA = h4g.datasets.all_subtypes()
X, LABELS = DATA.train_expression.iloc[:1000], DATA.train_labels

pytestmark = pytest.mark.filterwarnings("ignore:Too few genes")


def noise(n_samples=40):
    values = pd.DataFrame(np.random.default_rng(0).normal(6, 1, (2000, n_samples)))
    labels = ["a", "b"] * (n_samples // 2)
    return values.rename(index="g{}".format, columns="s{}".format), labels


def test_order_blocks_and_threads_change_nothing(monkeypatch):
    expected = h4g.derive_signature(X, LABELS, folds=3)
    monkeypatch.setattr(training, "_VALUES_PER_BLOCK", 7000)
    shuffled = X.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    found = h4g.derive_signature(shuffled, LABELS, folds=3, threads=2)
    assert found == expected
    assert found.cross_validation.confusion.equals(expected.cross_validation.confusion)


def test_a_turned_table_is_told_by_its_labels():
    assert h4g.derive_signature(X.T, LABELS) == h4g.derive_signature(X, LABELS)


def test_sparse_cells_give_the_dense_signature():
    data = h4g.datasets.pbmc()
    dense = data.train_expression
    cells = pytest.importorskip("anndata").AnnData(dense.T)
    cells.X = sparse.csr_matrix(cells.X)
    found, expected = (h4g.derive_signature(x, data.train_labels, folds=3) for x in (cells, dense))
    assert found == expected
    assert found.cross_validation.accuracy == expected.cross_validation.accuracy > 0.85


def test_counts_are_normalised_and_their_repeated_rows_summed():
    counts = (2**X * np.linspace(1, 9, X.shape[1])).round()
    logged = np.log2(counts / counts.sum() * 1e6 + 1)
    split = pd.concat([counts // 3, counts - counts // 3])
    assert h4g.derive_signature(split, LABELS) == h4g.derive_signature(logged, LABELS)


@pytest.mark.filterwarnings("ignore:labels=")
def test_unlabelled_and_empty_samples_and_constant_genes_take_no_part():
    padded = pd.concat([X, DATA.expression.iloc[:1000]], axis=1)
    padded.loc["flat"] = 7.1
    padded["empty"] = 0.0
    found = h4g.derive_signature(padded, {**LABELS, "empty": "T-ALL"})
    pd.testing.assert_frame_equal(found.statistics, h4g.derive_signature(X, LABELS).statistics)


def test_classes_come_in_natural_order():
    names = dict(zip(DATA.signature, ["c10", "C2", "c1", "b"], strict=True))
    assert h4g.derive_signature(X, LABELS.map(names)).classes == ("b", "c1", "C2", "c10")


def test_the_fdr_and_the_limits_on_size():
    found = h4g.derive_signature(X, LABELS, top=9, max_fdr=1e-6, min_markers=2).statistics
    sizes = found["class"].value_counts()
    assert (sizes.min(), sizes.max()) == (2, 9)
    assert found["gene"].is_unique
    assert found["fdr"][found.groupby("class").cumcount() >= 2].max() <= 1e-6


def test_noise_looks_perfect_on_its_own_samples_but_not_in_cross_validation():
    values, labels = noise(80)
    with pytest.warns(h4g.Hope4GenesWarning, match=r"a \(\d of 30 pass\)"):
        signature = h4g.derive_signature(values, labels, min_markers=30, folds=5)
    assert h4g.evaluate(h4g.classify(values, signature), labels).accuracy > 0.95
    assert 0.3 < signature.cross_validation.accuracy < 0.7


def test_cross_validation_equals_doing_each_fold_by_hand():
    values, labels = noise()
    labels = pd.Series(labels, values.columns)
    fold = assign_folds(values.columns, pd.factorize(labels)[0], 4, seed=3)
    assert (pd.crosstab(fold, labels.to_numpy()) == 5).all(axis=None)
    calls = []
    for number in range(4):
        rest, held = values.loc[:, fold != number], values.loc[:, fold == number]
        reference = h4g.fit_reference(rest, h4g.derive_signature(rest, labels), seed=3)
        calls.append(h4g.classify(held, reference=reference).calls)
    found = h4g.derive_signature(values, labels, folds=4, seed=3).cross_validation
    assert found.confusion.equals(h4g.evaluate(pd.concat(calls), labels).confusion)


def test_a_class_of_one_sample_is_warned_of_and_is_wrong_when_held_out():
    labels = {**LABELS, LABELS.index[0]: "Rare"}
    with pytest.warns(h4g.Hope4GenesWarning, match="Under 3 samples in: Rare"):
        confusion = h4g.derive_signature(X, labels, folds=4).cross_validation.confusion
    assert (confusion.loc["Rare"].sum(), confusion.loc["Rare", "Rare"]) == (1, 0)


@pytest.mark.filterwarnings("ignore:Under 3")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": None}, "cannot be None"),
        ({"labels": ["a"] * 44}, "1 class"),
        ({"labels": list(X.columns)}, "label of its own"),
        ({"top": 0}, "top= must be"),
        ({"top": "5"}, "top= must be"),
        ({"max_fdr": 5}, "max_fdr= must be"),
        ({"folds": 1}, "of 2 or more"),
        ({"folds": 45}, "more than the 44"),
        ({"expression": X * 0}, "No gene stands out"),
        ({"expression": pd.concat([X, X[:1]]), "duplicates": "error"}, "Several rows"),
        ({"expression": X.iloc[:, :4], "labels": list("aabb"), "folds": 2}, "too few"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        h4g.derive_signature(**{"expression": X, "labels": LABELS, **change})


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.to_csv("x.tsv", sep="\t")
    LABELS.to_csv("labels.tsv", sep="\t")
    return ["derive", "x.tsv", "labels.tsv"]


def test_the_command_gives_pythons_signature(files, capsys):
    assert run([*files, "-o", "s.tsv", "--statistics", "t.csv", "--top", "7", "--folds", "3"]) == 0
    expected = h4g.derive_signature(X, LABELS, top=7, folds=3)
    assert h4g.read_signature("s.tsv") == expected
    pd.testing.assert_frame_equal(pd.read_csv("t.csv"), expected.statistics)
    said = capsys.readouterr()
    assert said.out == "" and repr(expected.cross_validation) in said.err


def test_the_command_prints_to_stdout_and_spares_its_input(files, capsys):
    assert run([*files, "--top", "2"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 4 * 2
    assert run([*files, "-o", "labels.tsv"]) == 2
    assert run([*files, "--folds", "1"]) == 2
    assert "--folds must be" in capsys.readouterr().err
