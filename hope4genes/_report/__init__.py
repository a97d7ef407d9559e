"""One self-contained HTML page about a result."""

import os
from typing import Any

from hope4genes._data.result import position_in
from hope4genes._data.subtypes import Subtypes
from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path, check_writable
from hope4genes._io.cells import from_obs
from hope4genes._io.text.table import comes_from
from hope4genes._tasks.annotated import stored_result
from hope4genes._views.clusters import clusters_of_anndata, clusters_of_result
from hope4genes._views.facts import check_result


def check_report(path: str | os.PathLike[str]) -> None:
    """Refuse a report that could not be written, before any long work is done for it."""
    check_writable(path)
    if os.path.splitext(path)[1].lower() not in ("", ".html", ".htm"):
        raise Hope4GenesError(
            f"The report is a web page, which would not open as {path}. End its name with .html."
        )
    import_extra("matplotlib", "plot", "The report")


def write_report(
    source: Any,
    path: str | os.PathLike[str],
    labels: Any = None,
    sample: Any = None,
    groupby: Any = None,
    embedding: Any = None,
    key: str = "hope4genes",
) -> None:
    """See `plot.report`."""
    check_report(path)
    from hope4genes._report.cohort import cohort_page
    from hope4genes._report.patient import patient_page

    if isinstance(source, Subtypes):
        if any(given is not None for given in (labels, groupby, embedding)):
            raise Hope4GenesError(
                "labels=, groupby= and embedding= are for one model's page. Give one of the "
                "results instead."
            )
        text = _subtypes_page(source, sample)
    elif comes_from(source, "anndata"):
        if sample is not None or groupby is not None:
            raise Hope4GenesError(
                "sample= and groupby= are for a Result. Give groupby= to annotate, and for one "
                "cell's page, use classify."
            )
        result = stored_result(source, key)
        clusters = clusters_of_anndata(source, key, result, embedding)
        text = cohort_page(result, from_obs(source, labels, "labels"), clusters)
    else:
        check_result(source)
        if sample is not None or len(source.calls) == 1:
            text = patient_page(source, 0 if sample is None else source._position(sample), labels)
        elif groupby is None and embedding is None:
            text = cohort_page(source, labels, None)
        else:
            text = cohort_page(source, labels, clusters_of_result(source, groupby, embedding))
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))


def _subtypes_page(board: Subtypes, sample: Any) -> str:
    from hope4genes._report import subtype_cohort, subtype_patient

    if sample is None and len(board.calls) > 1:
        return subtype_cohort.cohort_page(board)
    position = 0 if sample is None else position_in(board.calls.index, sample)
    return subtype_patient.patient_page(board, position)
