"""The reference file: gzipped JSON, so that it is checksummed, readable anywhere and holds no code.

Python writes each float so that it reads back to the same bits.
"""

import gzip
import io
import json
import os
import zlib
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
import pandas as pd

from hope4genes._data.card import card_from
from hope4genes._data.centroids import Centroids
from hope4genes._data.options import OPTIONS
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._io.guard import about_to_read
from hope4genes._io.migrate import migrated
from hope4genes._messages import Message
from hope4genes._methods import method_named, method_names
from hope4genes._model.model import Background, Model, Training
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._model.scale import DESCRIPTIONS, Scale
from hope4genes._model.state import checked_names, checked_numbers, require

FORMAT = "hope4genes-reference"
FORMAT_VERSION = 5
_MOST_BYTES = 1 << 28


def read_model(path: str | os.PathLike[str]) -> Model:
    """The model in a reference file."""
    try:
        about_to_read(path)
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_MOST_BYTES)
    except (OSError, TypeError) as error:
        reason = getattr(error, "strerror", None) or "that is not a path"
        raise Hope4GenesError(f"Cannot read the reference {path}: {reason}.") from error
    return from_bytes(content, str(path))


def to_bytes(model: Model, compression: int = 6) -> bytes:
    """The file's content. The same model always gives the same bytes."""
    text = json.dumps(
        to_document(model),
        default=lambda array: array.tolist(),
        allow_nan=False,
        separators=(",", ":"),
    )
    return gzip.compress(text.encode(), compresslevel=compression, mtime=0)


def to_document(model: Model) -> dict[str, Any]:
    """All that is saved of a model, as plain values and arrays."""
    panel, signature, background = model.panel, model.signature, model.background
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "card": model.card.to_document(),
        "method": model.method,
        "training": vars(model.training),
        "scale": model.scale._asdict(),
        "signature": _signature_document(signature),
        "dropped": model.dropped,
        "classes": panel.classes,
        "genes": panel.genes,
        "markers": {
            "class": panel.class_of,
            "gene": panel.gene_of,
            "direction": panel.direction,
            "weight": panel.weight,
        },
        "centre": model.centre,
        "spread": model.spread,
        "state": model.state and model.state.to_document(),
        "is_database": model.is_database,
        "gathering": model.gathering,
        "background": None if background is None else background._asdict(),
        "norms": model.norms.to_document(),
    }


def from_bytes(content: bytes, name: str = "The reference") -> Model:
    """The model in a file's content."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            document = json.loads(file.read(_MOST_BYTES))
        require(document["format"] == FORMAT)
        version = document["format_version"]
        if version > FORMAT_VERSION:
            unknown = f"is in format {version}, and this release reads up to {FORMAT_VERSION}"
        elif (method := checked_names([document["method"]])[0]) not in method_names():
            unknown = f"uses the method {method[:60]}, which this release lacks"
        else:
            require(version in range(1, FORMAT_VERSION + 1))
            return from_document(document)
    except (
        OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError,
        ArithmeticError, RecursionError,
    ) as error:  # fmt: skip
        raise Hope4GenesError(
            f"{name} is damaged, or is not a hope4genes reference. Copy it again, or make a new "
            "one with fit_reference (hope4genes fit)."
        ) from error
    raise Hope4GenesError(f"{name} is from a newer release: it {unknown}. Upgrade hope4genes.")


def from_document(document: dict[str, Any]) -> Model:
    """The model that `to_document` gave. Kernels do not check bounds, so every shape is checked."""
    panel, signature = _panel(document), _signature(document["signature"])
    document = migrated(document, panel, signature)
    state, n, method = None, len(panel.genes), method_named(document["method"])
    if document["state"] is not None or method.takes in ("profiles", "trees"):
        state = method.state_type.from_document(document["state"], panel)
    background = None
    if (others := document["background"]) is not None:
        names = checked_names(others["genes"])
        spread = checked_numbers(others["spread"], (len(names),), positive=True)
        background = Background(names, checked_numbers(others["centre"], (len(names),)), spread)
    model = Model(
        card=card_from(document["card"]),
        method=document["method"],
        signature=signature,
        training=_training(document["training"]),
        panel=panel,
        dropped=dict(document["dropped"]),
        scale=_scale(document["scale"]),
        centre=checked_numbers(document["centre"], (n,)),
        spread=checked_numbers(document["spread"], (n,), positive=True),
        state=state,
        norms=Norms.from_document(document["norms"], panel),
        background=background,
        is_database=bool(document["is_database"]),
        gathering=checked_names(document["gathering"]),
    )
    require((model.parents < np.arange(len(panel.classes))).all())
    method.check(model)
    return model


def _scale(fields: dict[str, Any]) -> Scale:
    scale = Scale(**fields)
    require(scale.transform in DESCRIPTIONS and scale.duplicates in OPTIONS["duplicates"].words)
    require(all(map(isinstance, scale, get_type_hints(Scale).values())))
    return scale


def _signature_document(signature: Signature | None) -> dict[str, Any] | None:
    if isinstance(signature, Centroids):
        genes, values = signature.table.index, signature.table.to_numpy()
        return {"genes": genes, "classes": signature.classes, "centroids": values}
    return None if signature is None else signature.to_frame().to_dict("list")


def _signature(fields: dict[str, Any] | None) -> Signature | None:
    if fields is None or "centroids" not in fields:
        return None if fields is None else Signature(pd.DataFrame(fields))
    genes, classes = checked_names(fields["genes"]), checked_names(fields["classes"])
    values = checked_numbers(fields["centroids"], (len(genes), len(classes)))
    return Centroids(pd.DataFrame(values, list(genes), list(classes)))


def _panel(document: dict[str, Any]) -> Panel:
    classes, genes = checked_names(document["classes"]), checked_names(document["genes"])
    markers, n = document["markers"], len(document["markers"]["gene"])
    names = "class", "gene", "direction"
    class_of, gene_of, ways = (checked_numbers(markers[k], (n,)).astype(np.int64) for k in names)
    require(len(classes) >= 2 and (np.abs(ways) == 1).all())
    for places, size in ((class_of, len(classes)), (gene_of, len(genes))):
        require(np.array_equal(np.unique(places), np.arange(size)))
    require((np.diff(class_of * len(genes) + gene_of) > 0).all())
    weight = checked_numbers(markers["weight"], (n,))
    return Panel(classes, genes, class_of, gene_of, ways.astype(np.int8), weight)


def _training(fields: dict[str, Any]) -> Training:
    provenance = dict(fields["provenance"])
    require("use_weights" in provenance)
    warnings = tuple(Message(code, dict(values)) for code, values, *_ in fields["warnings"])
    training = Training(int(fields["n_samples"]), provenance, warnings)
    require(all(message.text for message in training.warnings))
    return training
