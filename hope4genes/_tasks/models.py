"""The catalogue as a table."""

import pandas as pd

from hope4genes._io.catalogue import entries, named_entry

_FIELDS = ("title", "kind", "classes", "species", "samples", "version", "citation", "licence")


def models(name: str | None = None) -> pd.DataFrame:
    """List the models that `classify` takes by name. Nothing is loaded or fetched.

    Parameters
    ----------
    name : str, optional
        Keep only this model's row.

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
    listed = entries().values() if name is None else [named_entry(name)]
    rows = {
        entry.name: {field: getattr(entry, field) for field in (*_FIELDS, "validation")}
        | {"classes": "; ".join(entry.classes), "source": entry.url or "shipped"}
        | {"home": "; ".join(entry.home) or "none", "rule": entry.rule}
        for entry in listed
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")
