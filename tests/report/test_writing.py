import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest

import hope4genes as h4g
from hope4genes._views.prose import settings
from hope4genes.cli import run
from tests import simulate
from tests.plot.cohorts import case, classify, planted


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        (
            "graded",
            [
                "41 samples into 4 classes",
                "200 of 200 markers",
                "continuous",
                "without labels, the",
            ],
            "reference",
        ),
        ("classic", ["at most 200 markers", "100 runs", "1,000 shuffles"], "continuous"),
        ("ntp", ["Nearest Template Prediction", "1,000 random draws"], "Hopfield"),
        ("uncentred", ["not centred", "No call depended"], "memories"),
        (
            "one sample",
            ["1 sample into", "reference's 44 unlabelled samples", "Nothing was learned"],
            "within the cohort",
        ),
        ("assays", ["assays (rna, array)", "Values of rna were changed"], "Values of array"),
        ("ragged", ["2 classes (ALL, AML)", "a p-value above 0.01"], "Lost"),
    ],
)
def test_the_methods_paragraph_describes_this_run(name, said, unsaid):
    paragraph = h4g.methods_text(case(name)[0])
    assert [phrase for phrase in said if phrase not in paragraph] == []
    assert unsaid not in paragraph


def test_the_methods_paragraph_says_where_the_centre_lay():
    er = h4g.read_signature("breast-er")
    x = simulate.tumours("BRCA", er, er.classes * 15)
    alone, cohort = (h4g.methods_text(classify(part, "breast-er")) for part in (x["s0"], x))
    assert "usual level in Breast carcinoma (BRCA)" in alone and "within the cohort" not in alone
    assert "centred within the cohort" in cohort and "baseline" not in cohort
    assert "seed" not in cohort and "seed 0" in h4g.methods_text(case("classic")[0])
    unweighted = h4g.methods_text(classify(x, "breast-er", use_weights=False, site="liver"))
    assert "weights were not used" in unweighted and "high in healthy liver" in unweighted
    assert "weights were not" not in cohort and "liver" not in cohort


def test_the_methods_paragraph_lists_no_step_that_did_not_run():
    er = h4g.read_signature("breast-er")
    patient = simulate.tumours("BRCA", er, er.classes)["s0"]
    alone = h4g.methods_text(classify(patient, "breast-er"))
    assert "within the sample" in alone and "memories" not in alone
    clear = h4g.methods_text(classify(*planted(["A", "B"], 40)[:2]))
    assert "memories" in clear and "z-scores" not in clear
    assert "own centroid was removed" in h4g.methods_text(case("centroids")[0])
    assert "In the tree" in h4g.methods_text(classify(patient, "cancer-type"))
    flat = simulate.atlas().iloc[:, :25]
    assert "tree" not in h4g.methods_text(classify(patient, flat, method="likeness"))


def test_the_methods_paragraph_says_whose_rule_ran():
    markers = h4g.read_signature("liver-hoshida")
    x = simulate.tumours("LIHC", markers, markers.classes * 4)
    theirs = h4g.methods_text(classify(x, "liver-hoshida", method="authors", shuffles=50))
    assert "called by its authors' own rule" in theirs
    assert "not by its authors' own" in h4g.methods_text(classify(x, "liver-hoshida"))


def test_the_key_of_the_network_has_only_the_dots_that_are_drawn():
    result, _ = case("classic")
    figure = h4g.plot.network(result, result.calls["energy"].idxmax())
    key = [text.get_text() for text in figure.legends[0].get_texts()]
    assert key == ["On", "Off from the start", "Fallen silent", *result.scores]


def test_one_result_gives_the_same_bytes_even_with_glyphs_that_matplotlib_lacks(tmp_path, recwarn):
    result = classify(*planted(["肿瘤", "正常\x0b\udc80"], 12)[:2])
    for name in ("a.html", "b.html"):
        h4g.plot.report(result, tmp_path / name)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert "肿瘤" in (tmp_path / "a.html").read_text("utf-8")
    assert [str(warning.message) for warning in recwarn] == []


@pytest.mark.parametrize(
    ("name", "labels", "message"),
    [
        ("out.pdf", None, "End its name with .html"),
        ("missing/out.html", None, "does not exist"),
        ("out.html", ["x"] * 41, "None of the labels"),
    ],
)
def test_a_refused_report_writes_nothing(tmp_path, name, labels, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        h4g.plot.report(case("graded")[0], tmp_path / name, labels=labels)
    assert list(tmp_path.iterdir()) == []


def test_one_command_turns_counts_and_a_gmt_into_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expression, signature, _ = planted(["A", "B", "C"], 15)
    (100 * 2**expression).round().astype(int).rename_axis("gene").to_csv("counts.tsv", sep="\t")
    lines = ["\t".join([name, "", *genes]) + "\n" for name, genes in signature.items()]
    (tmp_path / "sets.gmt").write_text("".join(lines))
    assert run(["classify", "counts.tsv", "sets.gmt", "--report", "out.html"]) == 0
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "15 samples into 3 classes (A, B, C)" in page
    assert "Values were changed to log2(counts per million + 1)." in page


def test_a_missing_matplotlib_is_named_before_the_input_is_read(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run(["classify", "no.tsv", "no.gmt", "--report", str(tmp_path / "out.html")]) == 2
    assert 'pip install ".[plot]"' in capsys.readouterr().err


def test_only_the_settings_that_bear_on_the_result_are_listed():
    graded, classic, profile = (
        settings(case(name)[0]) for name in ("graded", "classic", "profile")
    )
    assert "use_weights" in graded and not {"gamma", "shuffles", "adapt", "seed"} & set(graded)
    assert {"gamma", "seed"} <= set(classic) and "use_weights" not in classic
    assert "adapt" in profile and not {"center", "min_markers", "max_fit_samples"} & set(profile)


def test_the_network_says_why_its_run_stopped():
    for name, words in (("classic", "95% of this class's"), ("stalled", "no marker could change")):
        result, _ = case(name)
        figure = h4g.plot.network(result, result.calls.index[0])
        assert words in figure.texts[1].get_text()


def test_reports_from_several_threads_leave_matplotlib_as_it_was(tmp_path):
    before, result = matplotlib.rcParams.copy(), case("one sample")[0]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda i: h4g.plot.report(result, tmp_path / f"{i}.html"), range(6)))
    assert [
        key for key in before if key != "backend" and matplotlib.rcParams[key] != before[key]
    ] == []
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


def test_r_cites_the_version_that_the_methods_paragraph_names():
    citation = (Path(__file__).parents[2] / "r_bridge/inst/CITATION").read_text("utf-8")
    assert f'"Version {h4g.__version__}"' in citation, "Raise the version in that file too."
    assert f"hope4genes {h4g.__version__}" in h4g.methods_text(case("graded")[0])
