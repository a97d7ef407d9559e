"""What `subtype` found, as plain data, which R can save and hand back in another process."""

import json
from typing import Any

import pandas as pd

from hope4genes._bridge.results import flattened, restored
from hope4genes._data.subtypes import Subtypes
from hope4genes._errors import Hope4GenesError

# Of `record`, which users keep with saveRDS.
_FORMAT_VERSION = 1


def flat_subtypes(board: Subtypes) -> dict[str, Any]:
    """Return all that was found. R reads every part but `record`."""
    # A page gives the calls of the authors' rules. They need the matrix, so they are made now.
    by_authors = {name: board._by_authors(name) for name in board._models}
    missed = {name: samples.astype(str).tolist() for name, samples in board._missed.items()}
    return {
        "calls": board.calls,
        "results": {name: flattened(result) for name, result in board.results.items()},
        "provenance": board.provenance,
        "record": {
            "format_version": _FORMAT_VERSION,
            "provenance": json.dumps(board.provenance),
            "n_samples": len(board.calls),
            "by_authors": by_authors,
            "missed": json.dumps(missed),
        },
    }


def restored_subtypes(
    calls: pd.DataFrame, results: dict[str, Any] | None, record: dict[str, Any]
) -> Subtypes:
    """Return what `flat_subtypes` was given, for the samples that R still has.

    `results` has only the models that ran on some of those, each in the form that `restored` takes.
    """
    if record["format_version"] > _FORMAT_VERSION:
        raise Hope4GenesError("This result was made by a newer hope4genes. Upgrade to use it.")
    provenance = json.loads(record["provenance"])
    if len(calls) == 1 < record["n_samples"]:  # the file's name may tell of other patients
        provenance["files"] = {}
    kept = {name: restored(**parts) for name, parts in (results or {}).items()}
    missed = {name: pd.Index(samples) for name, samples in json.loads(record["missed"]).items()}

    def by_authors(name: str) -> pd.Series | str:
        theirs = record["by_authors"][name]
        return theirs if isinstance(theirs, str) else theirs.reindex(kept[name].calls.index)

    return Subtypes(
        calls.rename_axis("sample"), kept, provenance, _by_authors=by_authors, _missed=missed
    )
