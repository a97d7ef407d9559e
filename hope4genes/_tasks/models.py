"""The catalogue as a table."""

import os
from typing import Any

import pandas as pd

from hope4genes._errors import counted
from hope4genes._io.catalogue import Entry, entries, load, named_entry
from hope4genes._io.reference_file import read_model
from hope4genes._methods import method_named

_FIELDS = ("title", "kind", "classes", "species", "samples", "version", "citation", "licence")


def models(name: Any = None, *, fetch: bool = False) -> pd.DataFrame:
    """List the models that `classify` takes by name, or describe a saved one.

    Parameters
    ----------
    name : str or path, optional
        Keep only this model's row. It may be a `.h4g` file.
    fetch : bool, default False
        Download now whatever these models need. Otherwise nothing is fetched.

    Returns
    -------
    DataFrame
        By `name`: its `title`, `kind`, `classes` (joined by semicolons), `species`, the `samples`
        that it suits, `version`, `citation`, `licence`, `validation`, `source` (`shipped`, or
        the address from which it is downloaded), its `home`, and how to get its authors' `rule`.

    Examples
    --------
    >>> h4g.models().loc["breast-er", "classes"]
    'ER-positive; ER-negative'
    """
    if name is not None and (isinstance(name, os.PathLike) or str(name).endswith(".h4g")):
        listed = [_entry_of(name)]
    else:
        listed = list(entries().values()) if name is None else [named_entry(name)]
        for entry in (entry for entry in listed if fetch and entry.url):
            load(entry)
    rows = {
        entry.name: {field: getattr(entry, field) for field in (*_FIELDS, "validation")}
        | {"classes": "; ".join(entry.classes), "source": entry.url or "shipped"}
        | {"home": "; ".join(entry.home) or "none", "rule": entry.rule}
        for entry in listed
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")


def _entry_of(path: Any) -> Entry:
    origin, file = (model := read_model(path)).origin, os.path.basename(path)
    genes = counted(len(method_named(model.method).wanted_genes(model)), "gene")
    return Entry(
        origin.name or file, repr(model), "reference", "as it was fitted",
        f"Any that has most of its {genes}", origin.version or "not stated",
        origin.citation or "not stated", "not stated", model.classes,
        origin.validation or "Not validated: its file holds no validation.",
        "This is its authors' own.", origin.home, url=file,
    )  # fmt: skip
