"""A fitted model as users hold it."""

import os
from dataclasses import dataclass

from hope4genes._data.signature import Signature
from hope4genes._io.atomic import atomic_path
from hope4genes._io.reference_file import read_model, to_bytes
from hope4genes._model.model import Model


@dataclass(frozen=True, repr=False, eq=False)
class Reference:
    """A cohort's summary, against which samples are classified one at a time.

    Make one with `fit_reference` or `load_reference`.
    """

    _model: Model
    _file: str | None = None

    @property
    def signature(self) -> Signature:
        """The signature that it was fitted with."""
        return self._model.listed

    @property
    def method(self) -> str:
        """The name of the method that it applies."""
        return self._model.method

    @property
    def transform(self) -> str:
        """What was done to the cohort's values, and will be done to new ones."""
        return self._model.scale.transform

    @property
    def n_samples(self) -> int:
        """How many samples it was fitted on."""
        return self._model.origin.n_samples

    @property
    def provenance(self) -> dict[str, object]:
        """The fit's `version`, `seed` and `warnings`, and `labelled` and `use_weights`."""
        origin = self._model.origin
        return {**origin.provenance, "warnings": [message.text for message in origin.warnings]}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the reference to a file, whole or not at all.

        Parameters
        ----------
        path : path
            By convention it ends in `.h4g`.

        Returns
        -------
        None

        Examples
        --------
        >>> golub = h4g.datasets.golub()
        >>> h4g.fit_reference(golub.train_expression, golub.signature).save("leukaemia.h4g")
        """
        with atomic_path(path) as scratch:
            scratch.write_bytes(to_bytes(self._model))

    def __repr__(self) -> str:
        return repr(self._model)


def load_reference(path: str | os.PathLike[str]) -> Reference:
    """Read a saved reference.

    Parameters
    ----------
    path : path
        A file that `Reference.save`, `hope4genes fit` or R's `saveReference` wrote, in this release
        or an earlier one.

    Returns
    -------
    Reference

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> h4g.fit_reference(golub.train_expression, golub.signature).save("leukaemia.h4g")
    >>> h4g.load_reference("leukaemia.h4g")
    Reference (graded) from 20 samples: 2 classes, 100 markers, transform none
    """
    return Reference(read_model(path), os.fspath(path))
