"""A matrix of measurements with the names of its genes and samples."""

import copy
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.names import as_names
from hope4genes._data.values import SomeGenes, SomeSamples, Values
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log


class Expression:
    """Genes x samples, as `read_expression` returns them and as `classify` takes them.

    `genes` and `samples` hold the names, and `to_frame()` gives the values. The constructor is
    internal.
    """

    def __init__(
        self,
        values: Values,
        genes: Iterable[Any],
        samples: Iterable[Any],
        *,
        annotations: Mapping[str, Iterable[Any]] | None = None,
        oriented: bool = False,
        unit: str = "",
    ) -> None:
        self._values = values
        self.genes: list[str] = as_names(genes)
        self.samples = samples if isinstance(samples, pd.Index) else pd.Index(list(samples))
        # Side columns that describe the genes, such as symbols beside Ensembl ids.
        self._annotations = dict(annotations or {})
        # Whether the format or the user has settled which axis holds the samples.
        self._oriented = oriented
        # What the heading of its first column says that the values are, such as TPM.
        self._unit = unit
        # A frame's own index, if that names the rows, so that turned samples keep their type.
        self._row_index: pd.Index | None = None
        # Genes that the source holds in another matrix, as AnnData does in `raw`.
        self._spare_genes: list[str] = []
        # The file or container, if it may describe the samples too, as AnnData does in `obs`.
        self._source: Any = None
        # The file that it came from, if any.
        self._file: Any = None
        # Whether it came as a table, which may hold more than genes and samples, and whether its
        # rows and columns have been looked over.
        self._is_table, self._is_reviewed = not oriented, False
        # What the reader decided and doubted, repeated in the provenance of each result.
        self._log = Log(quiet=True)
        if values.shape != (len(self.samples), len(self.genes)):
            raise Hope4GenesError(
                f"The matrix has {counted(values.shape[1], 'gene')} and "
                f"{counted(values.shape[0], 'sample')}, but names were given for "
                f"{len(self.genes):,} and {len(self.samples):,}. Give one name for each."
            )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of genes and of samples."""
        return len(self.genes), len(self.samples)

    def to_frame(self) -> pd.DataFrame:
        """Load all values.

        Returns
        -------
        DataFrame
            Dense, with genes in rows.

        Examples
        --------
        >>> h4g.datasets.golub().expression.to_csv("golub.csv")
        >>> h4g.read_expression("golub.csv").to_frame().shape
        (3051, 18)
        """
        values = self._values.read(slice(0, len(self.samples)), np.arange(len(self.genes))).values
        dense = values.toarray() if sparse.issparse(values) else values
        return pd.DataFrame(dense.T, index=pd.Index(self.genes, name="gene"), columns=self.samples)

    def _turned(self) -> "Expression":
        """The same matrix, with its rows as samples."""
        samples = self.genes if self._row_index is None else self._row_index
        turned = Expression(self._values.transposed(), self.samples, samples, oriented=True)
        turned._is_table = turned._is_reviewed = True
        return turned

    def _with_columns(self, columns: np.ndarray) -> "Expression":
        """The table with the columns at these ascending positions, whatever they stand for."""
        part = copy.copy(self)
        part._values, part.samples = SomeSamples(self._values, columns), self.samples[columns]
        return part

    def _with_rows(self, is_kept: np.ndarray) -> "Expression":
        """The matrix with the rows where the mask is true. The others leave the totals too."""
        part = copy.copy(self)
        part._values = SomeGenes(self._values, is_kept)
        part.genes = list(compress(self.genes, is_kept))
        part._annotations = {t: list(compress(c, is_kept)) for t, c in self._annotations.items()}
        part._row_index = None if self._row_index is None else self._row_index[is_kept]
        return part

    def _some(self, samples: np.ndarray) -> "Expression":
        """The samples at these ascending positions. No value is read or copied."""
        part = self._with_columns(samples)
        part._oriented, part._source = True, None
        return part

    def __repr__(self) -> str:
        genes, samples = self.shape
        return f"Expression of {counted(genes, 'gene')} x {counted(samples, 'sample')}"
