import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from hope4genes import plot
from hope4genes._views.facts import sample_order
from tests.files import refused
from tests.plot.cohorts import case


def strips(figure):
    """Each strip's colours, by sample in the input's order."""
    axes, back = figure.axes[0], np.argsort(sample_order(case("graded")[0], 800))
    return {
        name.get_text(): np.array([to_hex(c) for c in image.get_array()[0]])[back].tolist()
        for name, image in zip(axes.get_yticklabels(), axes.images, strict=True)
    }


def test_tracks_go_by_name_and_take_the_users_colours():
    result, _ = case("graded")
    first = result.calls["prediction"].iloc[0]
    sex, age = ["F", "M", None, *"F" * 38], [20, 60, 40, np.nan, *[20] * 37]
    tracks = pd.DataFrame({"sex": sex, "age": age}, result.calls.index)[::-1]
    colors = {first: "red", "sex": {"F": "gold"}, "M": (0, 0, 1), "age": ["black", "#0000C8"]}
    figure = plot.heatmap(result, tracks=tracks, colors=colors)
    drawn = strips(figure)
    assert drawn["Call"][0] == "#ff0000"
    assert drawn["sex"][:3] == ["#ffd700", "#0000ff", "#ffffff"]
    assert drawn["age"][:4] == ["#000000", "#0000c8", "#000064", "#ffffff"]
    keys = [text.get_text() for text in figure.axes[3].texts]
    assert keys == ["F", "M", "20", "30", "40", "50", "60"]


def test_true_takes_its_colour_in_rs_spelling_too():
    tracks, colors = {"msi": [True, *[False] * 40]}, {"msi": {"TRUE": "red", False: "blue"}}
    drawn = strips(plot.heatmap(case("graded")[0], tracks=tracks, colors=colors))
    assert drawn["msi"][:2] == ["#ff0000", "#0000ff"]


def test_foreign_labels_get_colours_of_their_own():
    result, _ = case("graded")
    drawn = strips(plot.heatmap(result, labels=[*"xy" * 20, result.calls["prediction"].iloc[-1]]))
    assert len(set(drawn["Label"][:2]) - set(drawn["Call"]) - {"#000000"}) == 2
    assert drawn["Label"][-1] == drawn["Call"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"colors": {"nobody": "red"}}, "no class, track or value"),
        ({"colors": {"T-ALL": "reddish"}}, "holds 'reddish'"),
        ({"tracks": {"sex": ["F"] * 41}, "colors": {"sex": {"W": "red"}}}, "which holds F"),
        ({"colors": ["red"]}, "by name"),
        ({"tracks": "clinical.tsv"}, "name each track"),
        ({"tracks": {"age": [1, 2]}}, r"tracks\['age'\]= has 2 values"),
        ({"tracks": {"age": range(41)}, "colors": {"age": {1: "red"}}}, "from low to high"),
    ],
)
def test_refusals(options, words):
    with refused(words):
        plot.heatmap(case("graded")[0], **options)
