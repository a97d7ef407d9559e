"""The plots show the result's own numbers."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex

import hope4genes as h4g
from hope4genes import plot
from hope4genes._figures.canvas import labels_of
from hope4genes._views.colors import FLAG_COLORS, NO_CALL, PALETTE, colors_of
from hope4genes._views.digest import digest_of
from hope4genes._views.facts import sample_order
from tests import simulate
from tests.plot.cohorts import case, classify, planted

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")


def texts(labels):
    return [label.get_text() for label in labels]


def test_the_heatmap_goes_by_call_then_confidence_and_its_strip_agrees():
    result, _ = case("ragged")
    strips, main = plot.heatmap(result).axes[:2]
    calls = result.calls.loc[texts(main.get_xticklabels())]
    expected = result.calls.sort_values(["prediction", "confidence"], ascending=[True, False])
    assert list(calls.index) == list(expected.index)
    colors = plot.class_colors(result)
    shown = [to_hex(color).upper() for color in strips.images[0].get_array()[0]]
    assert shown == [colors.get(call, NO_CALL) for call in calls["prediction"]]
    assert texts(strips.get_yticklabels()) == ["Call", "Flag", "Confidence", "FDR"]
    shown = [to_hex(color).upper() for color in strips.images[1].get_array()[0]]
    assert shown == [FLAG_COLORS[flag] for flag in calls["flag"]]


def test_a_class_is_red_in_its_own_band_even_if_its_markers_go_down():
    expression, signature, _ = planted(["A", "B"], 20)
    expression.loc[signature["B"]] = 12 - expression.loc[signature["B"]]
    table = h4g.Signature(signature).to_frame()
    table.loc[table["class"] == "B", "direction"] = "down"
    bands = plot.heatmap(classify(expression, table)).axes[1].images
    redness = [(band.get_array()[..., 0] - band.get_array()[..., 2]).mean(axis=0) for band in bands]
    assert (np.sign(redness) == np.repeat([[1, -1], [-1, 1]], 10, axis=1)).all()


def test_a_method_with_no_confidence_has_no_strip_for_it():
    strips = plot.heatmap(case("ntp")[0]).axes[0]
    assert texts(strips.get_yticklabels()) == ["Call", "Flag", "FDR"]


def test_thinning_keeps_every_call_and_each_share():
    result, _ = case("5,000 samples")
    kept = result.calls["prediction"].iloc[sample_order(result, 800)].value_counts(sort=False)
    full = result.calls["prediction"].value_counts(sort=False)
    assert np.abs(kept - full * 800 / 5000).max() <= 0.5
    assert result.calls["prediction"].iloc[sample_order(result, 3)].nunique() == 20


def test_score_rows_rise_with_the_scores():
    result, _ = case("ntp")
    order = sample_order(result, 800)
    steps = [p for p in plot.scores(result).axes[1].patches if hasattr(p, "get_data")]
    for step, name in zip(steps, result.scores, strict=True):
        values, _, baseline = step.get_data()
        ratio = (baseline - values) / result.scores[name].to_numpy()[order]
        assert ratio == pytest.approx(ratio[0]) and ratio[0] > 0


@pytest.mark.parametrize("name", ["graded", "ntp", "uncentred", "ragged"])
def test_the_evidence_sums_to_the_lead_and_shows_the_strongest_genes(name):
    result, _ = case(name)
    sample = result.calls.index[1]
    table = result.explain(sample)
    totals, genes = plot.evidence(result, sample, top=3).axes
    *parts, lead = (bar.get_width() for bar in totals.patches)
    assert sum(parts) == pytest.approx(lead) == table.attrs["lead"]
    ranked = table["contribution"].iloc[:-1].sort_values(ascending=False)
    expected = [*ranked[ranked > 0].iloc[:3], *ranked[ranked < 0].iloc[-3:]]
    assert [bar.get_width() for bar in genes.patches] == pytest.approx(expected)
    assert list(table["contribution"][texts(genes.get_yticklabels())]) == pytest.approx(expected)


def test_a_classic_marker_is_for_the_call_if_it_starts_as_in_the_memory():
    result, _ = case("classic")
    digest = digest_of(result, result.calls.index[0], 200)
    assert len(digest.genes) == 200
    for gene in digest.genes:
        assert (gene.support > 0) == ((gene.start > 0) == (gene.marks == digest.winner))


def test_the_energy_plot_holds_the_null_that_gave_the_p_value():
    result, _ = case("classic")
    sample = result.calls["p_value"].idxmin()
    axes = plot.energy(result, sample).axes[0]
    assert axes.lines[0].get_xdata()[0] == result.calls.loc[sample, "energy"]
    shuffles = sum(bar.get_height() for bar in axes.patches)
    assert 1 / (1 + shuffles) == pytest.approx(result.calls.loc[sample, "p_value"])


def test_the_network_runs_from_the_samples_states_to_its_call():
    result, _ = case("classic")
    sample = result.calls["energy"].idxmax()
    table, call = result.explain(sample), result.calls.loc[sample, "prediction"]
    lines = plot.network(result, sample).axes[-1].lines
    shares = {name: line.get_ydata() for name, line in zip(result.scores, lines, strict=True)}
    for name, markers in table.groupby("class"):
        assert shares[name][0] == pytest.approx((markers["start"] > 0).mean())
    assert shares[call][0] < 0.95 <= shares[call][-1]


def test_an_unclassified_sample_has_a_network_and_evidence_but_no_null():
    result, _ = case("stalled")
    sample = result.calls.index[0]
    assert "reaches no class" in plot.network(result, sample).texts[0].get_text()
    totals = plot.evidence(result, sample).axes[0]
    assert texts(totals.get_yticklabels()) == [f"Markers of {name}" for name in result.scores]
    with pytest.raises(h4g.Hope4GenesError, match="unclassified"):
        plot.energy(result, sample)


def test_the_confusion_matrix_has_each_count_in_its_cell():
    result, labels = case("ragged")
    expected = h4g.evaluate(result, labels).confusion
    shown = np.zeros(expected.shape, int)
    for text in plot.confusion(result, labels).axes[0].texts:
        column, row = map(int, text.get_position())
        shown[row, column] = int(text.get_text())
    assert (shown == expected).all(axis=None)


@pytest.mark.parametrize("kind", ["lines", "radar"])
def test_accuracy_by_fdr(kind):
    result, labels = case("classic")
    expected = h4g.evaluate(result, labels).by_fdr
    panels = [
        [axes, *axes.child_axes][-1] for axes in plot.accuracy(result, labels, kind=kind).axes
    ]
    for axes, column in zip(panels, ["accuracy", "share_called"], strict=True):
        np.testing.assert_array_equal(axes.lines[0].get_ydata()[: len(expected)], expected[column])


def test_a_dropped_class_does_not_shift_the_colours():
    assert plot.class_colors(case("ragged")[0]) == colors_of(["Lost", "ALL", "AML"])
    assert len(set(colors_of(map(str, range(100))).values())) == 100


def test_the_palette_is_distinct_to_colour_blind_readers():
    # Machado, Oliveira and Fernandes (2009): protanopia, deuteranopia and tritanopia.
    visions = [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    rgb = np.array([list(bytes.fromhex(color[1:])) for color in (*PALETTE, NO_CALL)]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    for vision in visions:
        x, y, z = np.cbrt(to_xyz @ np.clip(np.array(vision) @ linear.T, 0, 1))
        lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
        distances = np.linalg.norm(lab[:, None] - lab, axis=2)
        assert distances[np.triu_indices(len(lab), 1)].min() > 12


def test_long_names_of_cell_types_are_whole():
    names = [f"naive thymus-derived CD{n}-positive, alpha-beta T cell" for n in (4, 8)]
    result = classify(*planted(names, 20)[:2])
    for figure in (plot.heatmap(result), plot.scores(result)):
        shown = texts(figure.axes[1].get_yticklabels())
        assert [" ".join(text.split()[:-1]) for text in shown] == names


def test_a_parents_row_of_scores_takes_in_its_children():
    result = classify(*simulate.tree(n=80)[:2], transform="none")
    steps = [p for p in plot.scores(result).axes[1].patches if hasattr(p, "get_data")]
    values, _, baseline = steps[result.scores.columns.get_loc("T")].get_data()
    below = ["T", *result.coverage.index[result.coverage["parent"] == "T"]]
    expected = result.scores[below].sum(axis=1).to_numpy()[sample_order(result, 800)]
    assert (baseline - values) / 0.86 == pytest.approx(expected) and expected.max() > 0.9


def test_shortened_names_stay_distinct_and_are_not_mathematics():
    names = labels_of([f"{'a' * 50}{middle}{'z' * 50}" for middle in "12"] + ["$x$\n2"])
    assert len(set(names)) == 3
    assert names[2] == r"\$x\$ 2"


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plot.heatmap(r.calls), "not from a DataFrame"),
        (lambda r: plot.accuracy({"a": r.calls}, {}), "not from a DataFrame"),
        (lambda r: plot.accuracy(r, {}, kind="pie"), "lines, radar"),
        (lambda r: plot.heatmap(r, top=0), "top="),
        (lambda r: plot.evidence(r, "S01", top=1.5), "top="),
        (lambda r: plot.evidence(r, "nobody"), "no sample 'nobody'"),
        (lambda r: plot.evidence(r, "empty"), "all missing or all equal"),
        (lambda r: plot.energy(r, "empty"), 'method="classic"'),
        (lambda r: plot.network(case("ragged, classic")[0], "empty"), "all missing or all equal"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_figure(draw, message):
    with pytest.raises(h4g.Hope4GenesError, match=message):
        draw(case("ragged")[0])
    assert pyplot.get_fignums() == []


def test_without_matplotlib_colours_work_and_plots_say_what_to_install():
    code = """
import sys
sys.modules["matplotlib"] = None
import hope4genes as h4g, hope4genes._views.digest
data = h4g.datasets.golub()
result = h4g.classify(data.expression, data.signature)
print(h4g.plot.class_colors(result)["ALL"])
h4g.plot.heatmap(result)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "#0072B2\n"
    assert 'pip install ".[plot]"' in done.stderr.splitlines()[-1]
