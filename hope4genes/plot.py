"""Plots of a `Result`, and the HTML report. All but `class_colors` need the `plot` extra.

Each plot returns a matplotlib Figure: save it with `figure.savefig("name.pdf")`, or show it with
`matplotlib.pyplot.show()`. A class has the same colour in all of them.
"""

import os
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd

from hope4genes._data.fractions import Fractions
from hope4genes._data.names import as_name
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, check_choice, import_extra
from hope4genes._views.facts import check_result, check_top, result_colors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hope4genes._tasks.compare import Comparison

__all__ = [
    "accuracy",
    "class_colors",
    "comparison",
    "confusion",
    "energy",
    "evidence",
    "fractions",
    "heatmap",
    "network",
    "panels",
    "projection",
    "report",
    "scores",
]


def heatmap(
    result: Result,
    *,
    labels: Any = None,
    top: int | None = None,
    tracks: Any = None,
    colors: Mapping[str, Any] | None = None,
) -> "Figure":
    """The markers of each class in each sample, below strips of call, flag, confidence and FDR.

    Samples go by call and then by confidence. Genes and samples are named if there is room.

    Parameters
    ----------
    result : Result
        What `classify` returned.
    labels : path, Series, mapping or sequence, optional
        Known classes, shown as another strip.
    top : int, optional
        Keep this many markers of each class, those with the largest weights.
    tracks : DataFrame or mapping, optional
        More strips: a table with a row for each sample, or `{name: anything that labels takes}`.
        Numbers are shaded from low to high. Other values each get a colour, and white is missing.
    colors : mapping, optional
        Your own: `{class: colour}`, `{track: {value: colour}}`, and for a track of numbers
        `{track: [low, ..., high]}`. Any of matplotlib's names will do.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> h4g.plot.heatmap(result, labels=golub.labels, top=10).savefig("heatmap.pdf")
    """
    with _figure(result) as figure:
        from hope4genes._figures.heatmap import draw_heatmap
        from hope4genes._views.tracks import look_of

        if top is not None:
            check_top(top)
        draw_heatmap(figure, result, look_of(result, labels, tracks, _in_hex(colors)), top)
    return figure


def scores(result: Result) -> "Figure":
    """Each sample's score for each class, with the samples in the heatmap's order.

    Parameters
    ----------
    result : Result
        What `classify` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> figure = h4g.plot.scores(result)
    """
    with _figure(result) as figure:
        from hope4genes._figures.scores import draw_scores

        draw_scores(figure, result)
    return figure


def evidence(result: Result, sample: Hashable, *, top: int = 10) -> "Figure":
    """`Result.explain` for one sample: the totals, and the strongest genes for and against.

    Parameters
    ----------
    result : Result
        What `classify` returned.
    sample : str or other name
        One of the names in the index of `result.calls`.
    top : int, default 10
        The genes to show on each side.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> figure = h4g.plot.evidence(result, "S03")
    """
    with _figure(result) as figure:
        from hope4genes._figures.sample import draw_evidence

        check_top(top)
        draw_evidence(figure, result, sample, top)
    return figure


def energy(result: Result, sample: Hashable) -> "Figure":
    """One sample's starting energy against its shuffles, which give its p-value.

    Parameters
    ----------
    result : Result
        What `classify` returned with `method="classic"`.
    sample : str or other name
        One of the names in the index of `result.calls`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature, method="classic")
    >>> figure = h4g.plot.energy(result, "S03")
    """
    with _figure(result) as figure:
        from hope4genes._figures.runs import draw_energy

        draw_energy(figure, result, sample)
    return figure


def network(result: Result, sample: Hashable) -> "Figure":
    """One run of the network, from the sample's own values to its call.

    Parameters
    ----------
    result : Result
        What `classify` returned with `method="classic"`.
    sample : str or other name
        One of the names in the index of `result.calls`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature, method="classic")
    >>> figure = h4g.plot.network(result, "S03")
    """
    with _figure(result) as figure:
        from hope4genes._figures.runs import draw_network

        draw_network(figure, result, sample)
    return figure


def confusion(result: Result, labels: Any) -> "Figure":
    """The calls against known labels, as counts.

    Parameters
    ----------
    result : Result
        What `classify` returned.
    labels : path, Series, mapping or sequence
        Each sample's known class.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> figure = h4g.plot.confusion(result, golub.labels)
    """
    with _figure(result) as figure:
        from hope4genes._figures.accuracy import draw_confusion
        from hope4genes._tasks.evaluate import evaluate

        draw_confusion(figure, result, evaluate(result, labels))
    return figure


def accuracy(
    results: Result | Mapping[str, Result], labels: Any, *, kind: str = "lines"
) -> "Figure":
    """The accuracy and the share of the calls that each FDR threshold keeps.

    Parameters
    ----------
    results : Result or mapping
        One result, or `{name: result}` to compare several.
    labels : path, Series, mapping or sequence
        Each sample's known class.
    kind : {"lines", "radar"}, default "lines"
        The form of the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> figure = h4g.plot.accuracy(result, golub.labels)
    """
    check_choice("kind", kind, ("lines", "radar"))
    if not isinstance(results, Mapping) or not results:
        check_result(results)
        assert isinstance(results, Result)
        results = {results.provenance["method"]: results}
    with _figure(*results.values()) as figure:
        from hope4genes._figures.accuracy import draw_accuracy
        from hope4genes._tasks.evaluate import evaluate

        tables = {name: evaluate(result, labels).by_fdr for name, result in results.items()}
        draw_accuracy(figure, tables, kind)
    return figure


def panels(validations: Mapping[int | None, Any]) -> "Figure":
    """The held-out accuracy against the size of the panel.

    Parameters
    ----------
    validations : mapping
        `{n_genes: what cross_validate returned}`, with `None` for all genes.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> x, labels = golub.train_expression, golub.train_labels
    >>> figure = h4g.plot.panels({n: h4g.cross_validate(x, labels, n_genes=n) for n in (10, None)})
    """
    from hope4genes._tasks.cross_validate import Validation

    for found in validations.values() if isinstance(validations, Mapping) and validations else [0]:
        _check_kind(found, Validation, "cross_validate, for each n_genes,")
    with _figure() as figure:
        from hope4genes._figures.accuracy import draw_panels

        draw_panels(figure, {size: found.evaluation for size, found in validations.items()})
    return figure


def comparison(found: "Comparison") -> "Figure":
    """The cross table of a comparison, or a measurement's quartiles in each class.

    Parameters
    ----------
    found : Comparison
        What `compare` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> figure = h4g.plot.comparison(h4g.compare(result, golub.labels))
    """
    from hope4genes._tasks.compare import Comparison

    _check_kind(found, Comparison, "compare")
    with _figure() as figure:
        from hope4genes._figures.tables import draw_comparison

        draw_comparison(figure, found)
    return figure


def fractions(found: Fractions) -> "Figure":
    """Each sample's shares as a stacked bar, below its fit.

    Parameters
    ----------
    found : Fractions
        What `estimate_fractions` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> pbmc = h4g.datasets.pbmc()
    >>> reference = h4g.fit_reference(pbmc.train_expression, labels=pbmc.train_labels)
    >>> figure = h4g.plot.fractions(h4g.estimate_fractions(pbmc.expression, reference=reference))
    """
    _check_kind(found, Fractions, "estimate_fractions")
    with _figure() as figure:
        from hope4genes._figures.fractions import draw_fractions

        draw_fractions(figure, found)
    return figure


def projection(found: pd.DataFrame, *, labels: Any = None, classes: Any = None) -> "Figure":
    """Each sample's position along the path, against how far off it lies.

    With no path, the axes are the two classes whose coordinates vary most.

    Parameters
    ----------
    found : DataFrame
        What `project` returned, or some of its rows.
    labels : path, Series, mapping or sequence, optional
        What to colour by. By default it is the class with the highest coordinate.
    classes : str or sequence of str, optional
        Draw the coordinates of these one or two classes.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> pbmc = h4g.datasets.pbmc()
    >>> found = h4g.project(pbmc.expression, pbmc.signature)
    >>> figure = h4g.plot.projection(found, labels=pbmc.labels, classes=["Monocyte", "Dendritic"])
    """
    _check_kind(found, pd.DataFrame, "project")
    with _figure() as figure:
        from hope4genes._figures.projection import draw_projection
        from hope4genes._views.projection import scatter

        draw_projection(figure, scatter(found, found.attrs.get("path", []), labels, classes))
    return figure


def report(
    result: Any,
    path: str | os.PathLike[str],
    *,
    labels: Any = None,
    sample: Hashable | None = None,
    groupby: Any = None,
    embedding: Any = None,
    key: str = "hope4genes",
) -> None:
    """Write one self-contained HTML page about a cohort, one patient, or clusters of cells.

    Parameters
    ----------
    result : Result, Subtypes or AnnData
        What `classify` or `subtype` returned, or what `annotate` wrote into. A result of one sample
        gives that patient's page.
    path : path
        The file to write, ending in `.html`.
    labels : path, Series, mapping or sequence, optional
        Known classes, to add the accuracy. For an AnnData, also a column of `obs`.
    sample : str or other name, optional
        Write the page of this one sample of a `Result` or of `Subtypes`.
    groupby : path, Series, mapping or sequence, optional
        The clusters of a `Result`'s samples. An AnnData shows those that `annotate` was given.
    embedding : array, DataFrame or str, optional
        Two coordinates for each sample, or their name in `obsm`. By default an AnnData's UMAP,
        t-SNE, spatial or PCA coordinates.
    key : str, default "hope4genes"
        For an AnnData: the `key_added` of `annotate`.

    Returns
    -------
    None

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> h4g.plot.report(result, "report.html")
    """
    from hope4genes._report import write_report

    write_report(result, path, labels, sample, groupby, embedding, key)


def class_colors(result: Result) -> dict[str, str]:
    """The colours that the plots use, for figures of your own.

    Parameters
    ----------
    result : Result
        What `classify` returned.

    Returns
    -------
    dict
        `{class: "#RRGGBB"}`

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> result = h4g.classify(golub.expression, golub.signature)
    >>> list(h4g.plot.class_colors(result))
    ['ALL', 'AML']
    """
    check_result(result)
    return result_colors(result)


def _check_kind(found: Any, kind: type, maker: str) -> None:
    if not isinstance(found, kind):
        raise Hope4GenesError(
            f"This plot is drawn from what {maker} returns, not from a {type(found).__name__}. "
            "Pass the whole of it."
        )


def _in_hex(colors: Any, is_whole: bool = True) -> Any:
    from matplotlib.colors import is_color_like, to_hex

    if colors is None or isinstance(colors, Mapping):
        return colors and {as_name(name): _in_hex(own, False) for name, own in colors.items()}
    if not is_whole and is_color_like(colors):
        return to_hex(colors).upper()
    if (
        not is_whole
        and isinstance(colors, list | tuple)
        and colors
        and all(map(is_color_like, colors))
    ):
        return [_in_hex(color, False) for color in colors]
    raise Hope4GenesError(f'colors= holds {colors!r}. Give colours by name, as in {{"B": "red"}}.')


@contextmanager
def _figure(*results: Result) -> Iterator["Figure"]:
    """A new figure in the shared style, which is closed again if drawing fails."""
    for result in results:
        check_result(result)
    pyplot = import_extra("matplotlib.pyplot", "plot", "Plotting")
    from hope4genes._figures.canvas import style

    with style():
        figure = pyplot.figure()
        try:
            yield figure
        except BaseException:
            pyplot.close(figure)
            raise
