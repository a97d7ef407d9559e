"""What a method has learned, in a form that saves, checks and subsets itself."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from hope4genes._model.panel import Panel


def numbers(*axes: str, positive: bool = False, default: Any = MISSING) -> Any:
    """Return a dataclass field of finite numbers: one number if it has no axis, or else an array.

    The axes `classes`, `genes` and `markers` are as long as the panel's. An axis of any other name
    may have any length, but the same in all fields of the state.
    """
    return field(default=default, metadata={"axes": axes, "positive": positive})


def names(axis: str) -> Any:
    """Return a dataclass field of distinct names, along an axis that is not the panel's."""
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
        """Return the fields that are not None, by name."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], panel: Panel) -> Self:
        """Return the state that `to_document` saved.

        Raise ValueError or LookupError unless it fits the panel, since kernels check no bounds.
        """
        lengths = {
            "classes": len(panel.classes),
            "genes": len(panel.genes),
            "markers": len(panel.weight),
        }
        values = {}
        for entry in fields(cls):
            if entry.name in document or entry.default is MISSING:
                values[entry.name] = _checked_field(document[entry.name], entry.metadata, lengths)
        return cls(**values)

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        """Return the state cut down to where the `masks` are true. They go by the names of axes."""
        return replace(self, **self._subset_fields(masks))

    def _subset_fields(self, masks: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """Return each array of the state by name, cut down along the axes that have a mask."""
        arrays = {}
        for entry in fields(self):
            array = getattr(self, entry.name)
            if not isinstance(array, np.ndarray):
                continue
            for number, axis in enumerate(entry.metadata["axes"]):
                if axis in masks:
                    array = array.compress(masks[axis], number)
            arrays[entry.name] = array
        return arrays


def _checked_field(saved: Any, metadata: Mapping[str, Any], lengths: dict[str, int]) -> Any:
    """Return a field's saved value, if it is as `numbers` or `names` declared it.

    `lengths` has the length of each axis that is known so far, and any new axis is added to it.
    """
    axes = metadata["axes"]
    for axis, length in zip(axes, np.shape(saved), strict=True):
        lengths.setdefault(axis, length)
    shape = tuple(lengths[axis] for axis in axes)
    if metadata.get("is_text"):
        require(shape == (len(saved),))
        return checked_names(saved)
    array = checked_numbers(saved, shape, positive=metadata["positive"])
    return array if axes else float(array)


def require(condition: Any) -> None:
    """Stop reading a document that does not hold together."""
    if not condition:
        raise ValueError("inconsistent reference")


def checked_numbers(values: Any, shape: tuple[int, ...], *, positive: bool = False) -> np.ndarray:
    """Return the values as an array, and require them to be finite numbers of this shape."""
    array = np.asarray(values, np.float64)
    require(array.shape == shape and np.isfinite(array).all())
    require(not positive or (array > 0).all())
    return array


def checked_names(values: Any) -> tuple[str, ...]:
    """Return the values as a tuple, and require them to be distinct strings."""
    require(all(isinstance(name, str) for name in values))
    require(len(set(values)) == len(values))
    return tuple(values)
