"""Where one patient lies among the nearest classes: a table with a line of dots in each row.

It is markup and not a picture, so that it can be read whole at any width.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hope4genes._data.result import Result, as_confidence
from hope4genes._report.markup import Html, chip, join, table, tag
from hope4genes._views.colors import NO_CALL
from hope4genes._views.confidence import contest_of, shows_chances
from hope4genes._views.facts import description, result_colors
from hope4genes._views.standing import Standing, standing

# The ends of the lines are multiples of this.
_STEP = 0.1


def standing_table(result: Result) -> Html:
    """Return the table and its key, for a result of one sample."""
    found, colors = standing(result, 0), result_colors(result)
    classes = found.sample.index
    figures = pd.Series(contest_of(result, np.array([0])).figures[0], result.scores.columns)
    low, high = _ends(found)

    def at(value: float) -> str:
        return f"left:{(value - low) / (high - low):.1%};"

    are_chances = shows_chances(result)
    in_words = as_confidence if are_chances else "{:.2f}".format
    rows = [
        [
            chip(name, colors[name]),
            _line(found, name, colors, at),
            "" if pd.isna(figures[name]) else in_words(figures[name]),
        ]
        for name in classes
    ]
    if are_chances and figures.notna().any():
        rest = as_confidence(1 - figures[classes].sum())
        rows.append([chip("Another class, or none", NO_CALL), "", rest])
    measure = "Likeness" if found.is_likeness else "Mean z of its markers"
    ends = tag("div", *(tag("span", f"{end:.1f}") for end in (low, high)), class_="ends")
    heading = "Confidence" if are_chances else description(result).score
    return join(
        tag("div", table(["Class", join(measure, ends), heading], rows, [0, 1]), class_="standing"),
        tag("p", _key(found), class_="muted"),
    )


def _ends(found: Standing) -> tuple[float, float]:
    """Return two round values that have 0 and every dot between them."""
    values = np.concatenate([[0, _STEP], found.sample, found.typical.to_numpy(float).ravel()])
    return np.floor(np.nanmin(values) / _STEP) * _STEP, np.ceil(np.nanmax(values) / _STEP) * _STEP


def _line(found: Standing, name: str, colors: dict[str, str], at: Callable[[float], str]) -> Html:
    """Return one class's line. `at` turns a value into its place."""
    marks = [tag("span", class_="zero", style=at(0))]
    typical = {} if found.typical.empty else found.typical.loc[name].dropna().to_dict()
    for other in sorted(typical, key=lambda other: other != name):  # the large dot lies beneath
        look = "dot large" if other == name else "dot"
        style = f"{at(typical[other])}background:{colors[other]}"
        marks.append(tag("span", class_=look, style=style, title=f"Typical {other}"))
    value = found.sample[name]
    if pd.notna(value):
        title = f"This sample: {value:.2f}"
        marks.append(tag("span", class_="diamond", style=at(value), title=title, role="img"))
    return tag("div", *marks, class_="line")


def _key(found: Standing) -> str:
    if found.is_likeness:
        return (
            "The diamond is this sample. The further right, the more it is like that class's "
            "profile: 0 is no likeness, and 1 is the profile itself."
        )
    key = "The diamond is this sample. The further right, the higher are that class's markers."
    if found.typical.empty:
        return key
    return (
        f"{key} Each dot is a typical sample of the class of its colour. A sample of a class lies "
        "near the large dot on that class's line."
    )
