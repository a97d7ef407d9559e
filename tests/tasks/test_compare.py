import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate
from tests.files import put, refused

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
PAIRS = st.lists(st.tuples(st.sampled_from("ABC"), st.sampled_from("ABCD")), max_size=40)


@given(PAIRS)
def test_the_figures_are_scikit_learns_in_any_order(pairs):
    first, second = (
        pd.Series(list(side)).rename("s{}".format)
        for side in zip("AA", "BB", "CC", *pairs, strict=True)
    )
    found = h4g.compare(first, second)
    assert (found.table.to_numpy() == pd.crosstab(first, second).to_numpy()).all()
    assert found.adjusted_rand == pytest.approx(metrics.adjusted_rand_score(first, second))
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(first, second))
    renamed = h4g.compare(first[::-1], ("x" + second).to_dict())
    assert (renamed.adjusted_rand, renamed.p_value) == (found.adjusted_rand, found.p_value)
    assert np.isnan(renamed.kappa)


def from_counts(counts):
    rows, columns = np.indices(np.shape(counts)).reshape(2, -1)
    return (np.repeat(side, np.ravel(counts)) for side in (rows, columns))


def test_the_test_suits_the_table():
    small, large = [[8, 1], [2, 6]], [[30, 10, 12], [12, 25, 14]]
    for counts, name, test in (
        (small, "Fisher's exact", stats.fisher_exact),
        (large, "chi-squared", stats.chi2_contingency),
    ):
        found = h4g.compare(*from_counts(counts))
        assert (found.test, found.p_value) == (name, test(counts).pvalue)
    # Of the 90 ways to deal three pairs, 6 keep them together.
    found = h4g.compare(*from_counts(2 * np.eye(3, dtype=int)))
    assert (found.test, found.p_value) == ("permutation", pytest.approx(6 / 90, abs=0.01))


def test_numbers_are_a_measurement_unless_they_number_clusters():
    classes, age = list("AB" * 15), np.arange(30) * 2 + 20
    found = h4g.compare(classes, age)
    assert found.p_value == pytest.approx(stats.kruskal(age[::2], age[1::2]).pvalue)
    assert found.table.loc["B", ["n", "min", "median", "max"]].tolist() == [15, 22, 50, 78]
    assert h4g.compare(classes, np.arange(30) // 2).table.shape == (2, 15)
    assert h4g.compare(classes, np.arange(30) // 2, numeric=True).test == "Kruskal-Wallis"
    assert h4g.compare(classes, pd.Categorical(age // 4)).test == "permutation"


@pytest.mark.parametrize("word", ["[Not Available]", "#DIV/0!", "inf"])
def test_a_word_among_measurements_is_missing(tmp_path, word):
    classes = pd.Series(list("AB" * 15), [f"S{i}" for i in range(30)])
    age = pd.Series([word, "\uff12\uff12", *range(24, 80, 2)], classes.index, name="age")
    age.rename_axis("sample").to_csv(tmp_path / "age.csv")
    for given_as in age, tmp_path / "age.csv":
        with pytest.warns(h4g.Hope4GenesWarning, match="1 value of second= as missing"):
            found = h4g.compare(classes, given_as)
        assert found.table[["n", "min"]].to_numpy().tolist() == [[14, 24], [15, 22]]
    assert h4g.compare(classes, ["1", "2", "3", "4", word] * 6).table.shape == (2, 5)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("AABB", "xxxx", "holds x alone"),
        ("AABB", "xyx", "has 3 values"),
        ({"a": "A", "b": "B"}, {"c": "A", "d": "B"}, "None of the samples"),
        ("AB" * 15, [f"id{i}" for i in range(30)], "no classes"),
    ],
)
def test_what_cannot_be_compared(first, second, words):
    with refused(words):
        h4g.compare(*(list(side) if isinstance(side, str) else side for side in (first, second)))


def test_the_command_joins_files_by_name(tmp_path, capsys):
    x, signature, labels = simulate.cohort()
    result = simulate.classify(x, signature)
    result.calls.to_csv(calls := tmp_path / "calls.csv")
    rows = [
        f"{s};{name.lower()}x;{40 + i},5\n" for i, (s, name) in enumerate(labels[:4:-1].items())
    ]
    clinic = put(tmp_path, "patient;stage;age\n" + "".join(rows), "clinic.csv")
    picture = tmp_path / "table.png"
    assert run(["compare", str(calls), f"{clinic}:stage", "--plot", str(picture)]) == 0
    expected, said = h4g.compare(result, labels[5:].str.lower() + "x"), capsys.readouterr()
    assert said.out.splitlines()[1:] == expected.table.to_csv(sep="\t").splitlines()[1:]
    assert repr(expected).splitlines()[0] in said.err and "does not list 5 samples" in said.err
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert h4g.compare(f"{clinic}:stage", f"{clinic}:age").table["min"].min() == 40.5
    labels.to_csv(bare := tmp_path / "bare.csv", header=False)
    assert h4g.compare(bare, calls).n_samples == 40


@given(st.integers(1, 60), st.integers(0, 60))
def test_the_accuracys_interval_is_wilsons(right, wrong):
    calls = pd.DataFrame({"prediction": ["A"] * right + ["B"] * wrong, "fdr": 0.0})
    expected = stats.binomtest(right, right + wrong).proportion_ci(method="wilson")
    assert h4g.evaluate(calls, ["A"] * len(calls)).accuracy_interval == pytest.approx(expected)
