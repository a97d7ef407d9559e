"""Give each sample a coordinate for each class, and its place along a path of classes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._pool import available_cores
from hope4genes._prepare.data import Data, prepare
from hope4genes._prepare.genes import open_matrix
from hope4genes._progress import progress
from hope4genes._tasks.project.into_anndata import is_to_be_written, write_into
from hope4genes._tasks.project.path import Place, stages_of
from hope4genes._tasks.project.patterns import Patterns, model_to_project_on, patterns_for
from hope4genes._tasks.project.projector import Job, Projector
from hope4genes._version import __version__

# This bounds the memory of a dense block.
_VALUES_PER_BLOCK = 8_000_000
# A block of more samples would not end soon after Ctrl-C.
_LARGEST_BLOCK = 8192
# Two patterns whose cosine is above this differ only by rounding.
_SAME_PATTERN = 1 - 1e-5


@documented
def project(
    expression: Any,
    model: Any,
    *,
    path: Sequence[str] | None = None,
    key_added: str | None = "hope4genes",
    method: str | None = None,
    transform: str | None = None,
    home: str | None = None,
    adapt: bool = False,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    block_size: int | None = None,
    max_fit_samples: int = 20_000,
) -> pd.DataFrame:
    """Give each cell or sample a coordinate for each class, and its position along a path.

    Unlike the scores of `classify`, the coordinates do not saturate, and allow for classes that
    overlap. So they show the cells that lie between classes, as in differentiation.

    Parameters
    ----------
    expression : path, DataFrame, Series, array, AnnData or R object
        The cells or samples, in any form that `classify` takes.
    model : Reference, name, path, mapping, DataFrame or Signature
        A reference, a name from `models()`, a table of profiles or centroids, or gene sets. Those
        may overlap, and one is enough.
    path : sequence of str, optional
        Two or more of the model's classes, from the first stage to the last.
    key_added : str or None, default "hope4genes"
        An AnnData keeps the result under this name: see the notes. With None it is left alone.
    method : str, optional
        For a table: `"profile"` if it holds levels, or `"centroid"` if it holds distances from a
        cohort's centre. By default it is detected.
    {options}

    Returns
    -------
    DataFrame
        A row for each sample, and a column for each class. With profiles, a typical sample of a
        class has about 1 for that class and 0 for the others. With gene sets, the unit is a gene's
        SD, and 0 is the cohort's mean. With `path`, two columns follow:

        - `position`: 0 at the first stage, 1 at the second, and so on.
        - `off_path`: from 0 to 1, and high for a sample that is unlike any point of the path.

        Its `attrs` hold the `path` and the `provenance`.

    Raises
    ------
    Hope4GenesError
        The input cannot be used. The message says why, and what to do.

    Notes
    -----
    With `key` for `key_added`, an AnnData gets the coordinates in `obsm[key + "_projection"]`,
    and their `classes` and the `path` in `uns` under the same name. With a path, it also gets
    `obs[key + "_position"]` and `obs[key + "_off_path"]`.

    Examples
    --------
    >>> pbmc = h4g.datasets.pbmc()
    >>> reference = h4g.fit_reference(pbmc.train_expression, labels=pbmc.train_labels)
    >>> found = h4g.project(pbmc.expression, reference, path=["Monocyte", "Dendritic"])
    >>> list(found.columns[-2:])
    ['position', 'off_path']
    """
    options = Options.among(locals())
    log = Log()
    writes = is_to_be_written(expression, key_added)
    loaded, settings = model_to_project_on(model, options, log)
    stages = [] if path is None else stages_of(path, loaded.classes)
    data = prepare(open_matrix(expression, settings, log), loaded, settings, log)
    patterns, loader = patterns_for(loaded, data, settings, log)
    projector = _projector(patterns, loaded.classes, stages, log)
    _warn_of_other_kinds(data, log)

    added = list(Place._fields) if stages else []
    columns = pd.Index([*loaded.classes, *added])
    filled = columns.get_indexer([*patterns.classes, *added])
    table = _projected(data.expression, Job(loader, projector), len(columns), filled, settings)
    index = data.expression.samples.to_flat_index().rename("sample")
    found = pd.DataFrame(table, index, columns, copy=False)

    given = {name: value for name, value in options.record().items() if name in _KEYWORDS}
    provenance = {"version": __version__, "options": given} | log.record()
    found.attrs = {"path": stages, "provenance": provenance}
    if writes:
        write_into(expression, found, str(key_added))
    return found


_KEYWORDS = tuple(project.__kwdefaults__ or ())


def _projector(
    patterns: Patterns, classes: Sequence[str], stages: list[str], log: Log
) -> Projector:
    """Warn of `classes` that the data cannot show, and refuse a path that it cannot."""
    lost = [name for name in classes if name not in patterns.classes]
    lost_stages = [name for name in stages if name in lost]
    if lost_stages:
        raise Hope4GenesError(
            f"The data has no usable gene of {examples(lost_stages)}. Check the gene ids, or take "
            "that out of path=."
        )
    if lost:
        log.say("no_coordinate", classes=lost)
    positions = [patterns.classes.index(name) for name in stages]
    projector = Projector(patterns, np.array(positions, np.int64))
    gram = projector.gram
    for first, second in pairwise(positions):
        if gram[first, second] > _SAME_PATTERN * np.sqrt(gram[first, first] * gram[second, second]):
            raise Hope4GenesError(
                f"{patterns.classes[first]} and {patterns.classes[second]} are the same over the "
                "data's genes, so nothing lies between them. Take one out of path=."
            )
    return projector


def _warn_of_other_kinds(data: Data, log: Log) -> None:
    """Name the samples that the tissue check finds not to be what the model is made for."""
    is_other_kind = data.tissue.is_other_kind
    if is_other_kind is not None and is_other_kind.any():
        others = data.expression.samples[is_other_kind]
        log.say("foreign_coordinates", home=data.tissue.home, samples=others)


def _projected(
    expression: Expression, job: Job, n_columns: int, filled: np.ndarray, options: Options
) -> np.ndarray:
    """Return samples x columns, with the job's results in the columns `filled`, and else NaN."""
    n_samples = len(expression.samples)
    genes = job.loader.columns
    parts = expression._values.map_blocks(
        job,
        genes,
        totals=job.loader.scale.needs_totals,
        block_size=options.block_size or min(_LARGEST_BLOCK, _VALUES_PER_BLOCK // len(genes)),
        threads=options.threads or available_cores(),
    )
    # In single precision, a million cells and an atlas's classes take half a gigabyte.
    table = np.full((n_samples, n_columns), np.nan, np.float32)
    done = 0
    with progress("Projecting", n_samples) as advance:
        for part in parts:
            table[done : done + len(part), filled] = part
            done += len(part)
            advance(len(part))
    return table
