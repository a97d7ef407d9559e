"""A fitted model as users hold it."""

import os
from dataclasses import dataclass, replace
from typing import Any

from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._io.atomic import atomic_path
from hope4genes._io.reference_file import read_model, to_bytes
from hope4genes._methods import method_named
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
    def genes(self) -> list[str]:
        """The genes that it looks for in new data."""
        return list(method_named(self.method).wanted_genes(self._model))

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
        return self._model.training.n_samples

    @property
    def provenance(self) -> dict[str, object]:
        """The fit's `version`, `seed` and `warnings`, and `labelled` and `use_weights`."""
        training = self._model.training
        return {**training.provenance, "warnings": [message.text for message in training.warnings]}

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        version: str | None = None,
        citation: str | None = None,
        validation: Any = None,
    ) -> None:
        """Write the reference to a file, whole or not at all.

        Parameters
        ----------
        path : path
            By convention it ends in `.h4g`.
        name : str, optional
            What results, pages and the methods paragraph are to call it.
        version : str, optional
            What a pipeline can pin with `model_version`.
        citation : str, optional
            What its users are to cite.
        validation : Validation or str, optional
            What `cross_validate` found. Only its summary is kept.

        Returns
        -------
        None

        Examples
        --------
        >>> golub = h4g.datasets.golub()
        >>> h4g.fit_reference(golub.train_expression, golub.signature).save("leukaemia.h4g")
        """
        given = {"name": name, "version": version, "citation": citation}
        given["validation"] = getattr(validation, "_in_words", validation)
        texts: Any = {field: str(text) for field, text in given.items() if text is not None}
        card = replace(self._model.card, **texts)
        if not card.name and (version is not None or citation is not None):
            raise Hope4GenesError("A version or a citation goes with a name. Give name= too.")
        with atomic_path(path) as scratch:
            scratch.write_bytes(to_bytes(replace(self._model, card=card)))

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
