"""Names of genes, classes and columns as text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

_GENE = re.compile(
    r"(official|hugo|hgnc|mgi|ncbi|ensembl|entrez)?(gene|marker|feature|transcript|probe(set)?)?"
    r"(stable)?(id|symbol|name|identifier)?s?(version)?(?<!^ids)"  # IDS is a gene
    r"|idref|targetid|trackingid|ensg|ilmnid|cpg|hybridizationref|compositeelementref|rownames?"
)
_NO_TUMOUR_SEEN = " (no tumour seen)"


def as_name(value: Any) -> str:
    """A name as trimmed text: the number 7157.0 is '7157', and a missing value is ''."""
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace").strip()
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def as_names(values: Iterable[Any]) -> list[str]:
    """`as_name` of each value."""
    listed = values.tolist() if hasattr(values, "tolist") else list(values)
    try:
        return list(map(str.strip, listed))
    except TypeError:
        return [as_name(value) for value in listed]


def key(heading: str) -> str:
    """A heading without case, spaces or punctuation."""
    if not heading.isascii():
        heading = unicodedata.normalize("NFKC", heading)
    return re.sub(r"[\W_]+", "", heading.lower())


def names_genes(heading: str) -> bool:
    """Whether a column with this heading holds gene ids."""
    word = key(heading)
    return len(word) > 1 and _GENE.fullmatch(word) is not None


def is_row_numbers(names: Sequence[str]) -> bool:
    """Whether the names only count up from 0 or 1."""
    if len(names) < 2 or names[0] not in ("0", "1"):
        return False
    return all(name == str(number) for number, name in enumerate(names, int(names[0])))


def as_typed(name: str) -> str:
    """What is left of a class's name without the ways in which people type it differently."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u2019", "'")
    return re.sub(r"\s+", " ", plain.replace("\u2013", "-")).rstrip(".")


def healthy_name(organ: str) -> str:
    """Return the class of a sample that resembles a healthy organ, which rules no cancer out."""
    return f"Healthy {organ}{_NO_TUMOUR_SEEN}"


def organ_of(healthy: str) -> str:
    """Return the organ in such a class's name."""
    return healthy.removeprefix("Healthy ").removesuffix(_NO_TUMOUR_SEEN)


def healthy_class(organ: str, classes: Sequence[str]) -> str:
    """Return the one of these classes that stands for a healthy organ, or "" if none does."""
    wanted = key(organ_of(str(organ).capitalize()))
    return next((name for name in classes if key(organ_of(name)) == wanted), "")
