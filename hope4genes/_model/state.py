"""What a method has learned, in a form that saves, checks and subsets itself."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from hope4genes._model.panel import Panel


def numbers(*axes: str, positive: bool = False, default: Any = MISSING) -> Any:
    """A field of finite numbers: one with no axis, or an array.

    The axes `classes`, `genes` and `markers` are the panel's.
    Any other name is an axis of the state's own.
    """
    return field(default=default, metadata={"axes": axes, "positive": positive})


def names(axis: str) -> Any:
    """A field of distinct names along an axis of the state's own."""
    return field(metadata={"axes": (axis,), "is_text": True})


@dataclass(frozen=True, eq=False)
class State:
    """A method subclasses this with fields made by `numbers` and `names`. This one is empty."""

    def __post_init__(self) -> None:
        # numpy's sums depend on the layout, and a state must give the same bits once it is saved.
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                object.__setattr__(self, name, np.ascontiguousarray(value))

    def to_document(self) -> dict[str, Any]:
        """The fields, by name."""
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], panel: Panel) -> Self:
        """Raises ValueError or LookupError unless it fits: kernels do not check bounds."""
        lengths = {"classes": len(panel.classes), "genes": len(panel.genes)}
        lengths["markers"], found = len(panel.weight), dict[str, Any]()
        for f in fields(cls):
            if f.name in document or f.default is MISSING:
                given, axes = document[f.name], f.metadata["axes"]
                known = zip(axes, np.shape(given), strict=True)
                shape = tuple(lengths.setdefault(axis, length) for axis, length in known)
                if f.metadata.get("is_text"):
                    found[f.name] = checked_names(given)
                    require(shape == (len(given),))
                else:
                    array = checked_numbers(given, shape, positive=f.metadata["positive"])
                    found[f.name] = array if axes else float(array)
        return cls(**found)

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        """The state where these axes' masks are true."""
        return replace(self, **self._subset_fields(masks))

    def _subset_fields(self, masks: Mapping[str, np.ndarray]) -> dict[str, Any]:
        changes = {}
        for f in fields(self):
            if isinstance(value := getattr(self, f.name), np.ndarray):
                for number, axis in enumerate(f.metadata["axes"]):
                    value = value.compress(masks[axis], number) if axis in masks else value
                changes[f.name] = value
        return changes


def require(condition: Any) -> None:
    """Stop reading a document that does not hold together."""
    if not condition:
        raise ValueError("inconsistent reference")


def checked_numbers(values: Any, shape: tuple[int, ...], *, positive: bool = False) -> np.ndarray:
    """Finite numbers of this shape."""
    array = np.array(values, np.float64)
    require(array.shape == shape and np.isfinite(array).all())
    require(not positive or (array > 0).all())
    return array


def checked_names(values: Any) -> tuple[str, ...]:
    """Distinct strings."""
    require(all(isinstance(name, str) for name in values) and len(set(values)) == len(values))
    return tuple(values)
