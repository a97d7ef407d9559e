"""The report's section on clusters of cells."""

import pandas as pd

from hope4genes._data.result import Result
from hope4genes._figures.clusters import draw_dots, draw_embedding
from hope4genes._report.figures import picture
from hope4genes._report.markup import Html, bullets, chip, join, table, tag
from hope4genes._views.clusters import CELLS_PER_ROW, Clusters
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import result_colors

_TERMS = (
    "A cluster's call is the class with the highest mean score over its cells. Agreement is the "
    "share of them that have the same call. The genes for it are the class's markers that are "
    "high. Those against it are its markers that are low, or the runner-up's that are high."
)


def cluster_section(result: Result, clusters: Clusters) -> Html:
    """Their calls and evidence, the embedding, and the dot plot."""
    colors, parts = result_colors(result), list[Html]()
    if clusters.notes:
        parts.append(bullets(clusters.notes, class_="warnings"))
    if clusters.table is not None:
        parts += [tag("p", _TERMS, class_="muted"), _table(clusters.table, colors)]
    if clusters.embedding is not None:
        parts.append(picture("", draw_embedding, result, clusters))
    if (dots := clusters.dots) is not None:
        caption = (
            f"{len(dots.means):,} of {len(clusters.calls):,} groups, each by up to {CELLS_PER_ROW} "
            "of its cells. A class's own markers should be darkest in its groups."
        )
        parts.append(picture(caption, draw_dots, dots, clusters.calls, colors))
    return join(*parts)


def _table(groups: pd.DataFrame, colors: dict[str, str]) -> Html:
    def class_of(name: str, otherwise: str = "") -> object:
        return chip(name, colors.get(name, NO_CALL)) if pd.notna(name) else otherwise

    rows = (
        [
            name,
            f"{row['n_cells']:,}",
            class_of(row["prediction"], "No call"),
            "" if pd.isna(row["agreement"]) else f"{row['agreement']:.0%}",
            class_of(row.get("secondary")),
            *(row.get(c, "") for c in ("flag", "markers_for", "markers_against")),
        ]
        for name, row in groups.iterrows()
    )
    header = ["Cluster", "Cells", "Call", "Agreement", "Runner-up", "Flag"]
    return table([*header, "Genes for", "Genes against"], rows, text=[0, 2, 4, 5, 6, 7])
