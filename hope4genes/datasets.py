"""Example cohorts that ship with the package. They need neither R nor a network."""

from dataclasses import dataclass

import pandas as pd

from hope4genes._data.signature import Signature
from hope4genes._errors import counted
from hope4genes._shipped import shipped

__all__ = ["Dataset", "Tumours", "all_subtypes", "golub", "pbmc", "tcga"]


@dataclass(frozen=True, repr=False, eq=False)
class Dataset:
    """A labelled cohort, split in two.

    Attributes
    ----------
    expression : DataFrame
        The test samples, genes x samples.
    labels : Series
        The class of each test sample.
    signature : Signature
        Markers derived from the training samples alone.
    train_expression : DataFrame
        The training samples, with the same genes.
    train_labels : Series
        The class of each training sample.
    """

    expression: pd.DataFrame
    labels: pd.Series
    signature: Signature
    train_expression: pd.DataFrame
    train_labels: pd.Series

    def __repr__(self) -> str:
        return (
            f"Dataset of {counted(len(self.expression), 'gene')}: {len(self.labels):,} test and "
            f"{len(self.train_labels):,} training samples\n{self.signature!r}"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Tumours:
    """Tumours with most of their genes, and what is known of the patients.

    Attributes
    ----------
    expression : DataFrame
        Genes x samples, as log2(1 + per million).
    clinical : DataFrame
        One row per sample: the pathologist's `diagnosis` and `stage`, the patient's `age`, the
        `days` from diagnosis to death or to the last visit, and `died`, which is 1 or 0.
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame

    def __repr__(self) -> str:
        n_genes, n_tumours = self.expression.shape
        return f"{counted(n_tumours, 'tumour')} with {counted(n_genes, 'gene')}"


def tcga() -> Tumours:
    """103 colon and 5 breast cancers from The Cancer Genome Atlas, with survival times.

    Returns
    -------
    Tumours

    Examples
    --------
    >>> h4g.datasets.tcga()
    108 tumours with 17,476 genes
    """
    return Tumours(_table("tcga", "expression.tsv.xz"), _table("tcga", "clinical.tsv"))


def golub() -> Dataset:
    """Acute lymphoblastic (ALL) and myeloid (AML) leukaemia, from Golub et al. (1999).

    Returns
    -------
    Dataset

    Examples
    --------
    >>> h4g.datasets.golub()
    Dataset of 3,051 genes: 18 test and 20 training samples
    Signature of 2 classes: ALL (50), AML (50)
    """
    return _load("golub")


def all_subtypes() -> Dataset:
    """Four subtypes of adult lymphoblastic leukaemia, from Chiaretti et al. (2004).

    Returns
    -------
    Dataset

    Examples
    --------
    >>> h4g.datasets.all_subtypes().signature
    Signature of 4 classes: ALL1/AF4 (50), BCR/ABL (50), E2A/PBX1 (50), T-ALL (50)
    """
    return _load("all_subtypes")


def pbmc() -> Dataset:
    """Single blood cells of six types, log-normalised, from Zheng et al. (2017).

    Returns
    -------
    Dataset

    Examples
    --------
    >>> h4g.datasets.pbmc().signature.classes
    ('B', 'Dendritic', 'Monocyte', 'NK', 'Progenitor', 'T')
    """
    return _load("pbmc")


def _load(folder: str) -> Dataset:
    return Dataset(
        expression=_table(folder, "expression.tsv.gz"),
        labels=_table(folder, "labels.tsv")["class"],
        signature=Signature(_table(folder, "signature.tsv").reset_index()),
        train_expression=_table(folder, "train_expression.tsv.gz"),
        train_labels=_table(folder, "train_labels.tsv")["class"],
    )


def _table(folder: str, name: str) -> pd.DataFrame:
    return pd.read_csv(shipped(folder, name), sep="\t", index_col=0)
