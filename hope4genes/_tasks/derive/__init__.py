"""Derive a signature from a labelled cohort."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.moments import Moments
from hope4genes._data.options import Options, whole_number
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._prepare.genes import open_matrix
from hope4genes._prepare.samples import fit_subset
from hope4genes._prepare.training import Training, in_natural_order, read_training
from hope4genes._route import run
from hope4genes._score import Run
from hope4genes._tasks.derive.select import Rule, select_markers
from hope4genes._tasks.evaluate import Evaluation, evaluate
from hope4genes._tasks.fit import fitted_signature
from hope4genes._tasks.folds import MOST_FOLDS, assign_folds, held_out_calls
from hope4genes._tasks.load import model_of_signature
from hope4genes._tasks.repeats import repeats_together

_FEW_IN_CLASS = 3


class DerivedSignature(Signature):
    """A `Signature`, with the tests that chose its markers.

    Attributes
    ----------
    statistics : DataFrame
        One row per marker: `gene`, `class`, `weight`, `t`, `p_value` and `fdr`.
    cross_validation : Evaluation or None
        Of the held-out samples, if there were `folds`.
    """

    def __init__(self, statistics: pd.DataFrame, cross_validation: Evaluation | None) -> None:
        super().__init__(statistics)
        self.statistics, self.cross_validation = statistics, cross_validation


@documented
def derive_signature(
    expression: Any,
    labels: Any,
    *,
    top: int = 50,
    max_fdr: float = 0.05,
    min_markers: int = 10,
    folds: int | None = None,
    transform: str | None = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    duplicates: str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> DerivedSignature:
    """Find the genes that are higher in each class than in the rest, by limma's moderated t.

    A gene marks only the class where its t is largest. Its weight is the difference of the means.

    Parameters
    ----------
    expression : path, DataFrame, array, AnnData or R object
        The cohort, in any form that `classify` takes.
    labels : path, Series, mapping or sequence
        Each sample's class. A sample with none is left out.
    top : int, default 50
        The most markers that a class gets.
    max_fdr : float, default 0.05
        The FDR that a marker must reach.
    min_markers : int, default 10
        A class with fewer is filled with its next best genes, with a warning.
    folds : int, optional
        Cross-validate in this many folds, picking the genes anew in each.
    {options}

    Returns
    -------
    Signature
        It also has `statistics`, each marker's test, and `cross_validation`, an `Evaluation` of the
        held-out samples if there were `folds`.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> h4g.derive_signature(golub.train_expression, golub.train_labels, top=20)
    Signature of 2 classes: ALL (20), AML (20)
    """
    options = Options.among(locals())
    top = whole_number("top", top, 1, 10**9)
    if folds is not None:
        folds = whole_number("folds", folds, 2, MOST_FOLDS)
    if labels is None or max_fdr is None:
        raise Hope4GenesError(
            "labels= and max_fdr= cannot be None. Give each sample's class, and max_fdr=1 to keep "
            "genes at any FDR."
        )
    log, rule = Log(), Rule(top, max_fdr, options.min_markers)
    cohort = open_matrix(expression, options, log)
    is_renamed = gene_column is not None or gene_map is not None
    training = read_training(cohort, labels, options, log, portable=is_renamed)
    classes, codes = _classes(training.labels, log)
    fold = assign_folds(training.labels.index, codes, folds or 1, options.seed)
    fold = fold if folds is None else repeats_together(fold, training.expression, None, log)
    shape = fold.max() + 1, len(classes), len(training.genes)
    groups = np.where(codes >= 0, fold * len(classes) + codes, -1)
    sums = training.moments(groups, shape[0] * shape[1], options.threads)
    by_fold = Moments(*(array.reshape(shape) for array in sums))

    statistics = select_markers(by_fold.pooled(np.arange(shape[0])), classes, training.genes, rule)
    _review(statistics, classes, rule, log)
    if folds is None:
        return DerivedSignature(statistics, None)
    others = ~np.eye(shape[0], dtype=bool)
    tables = [select_markers(by_fold.pooled(o), classes, training.genes, rule) for o in others]
    calls = _held_out_calls(training, tables, fold, classes, options)
    return DerivedSignature(statistics, evaluate(calls, calls["label"].array))


def _classes(labels: pd.Series, log: Log) -> tuple[list[str], np.ndarray]:
    """The classes in natural order (2 before 10), and each sample's place among them, or -1."""
    sizes = labels.value_counts()
    classes = in_natural_order(sizes.index)
    if len(classes) < 2:
        raise Hope4GenesError(
            f"The labels name {counted(len(classes), 'class')} ({examples(classes)}), so there is "
            "nothing to compare. Label the samples of at least two."
        )
    if sizes.max() < 2:
        raise Hope4GenesError(
            f"Every sample has a label of its own ({examples(classes)}), so no class shows how "
            "its samples vary. Check that the labels are classes and not sample names."
        )
    if few := [name for name in classes if sizes[name] < _FEW_IN_CLASS]:
        log.say("small_classes", n=_FEW_IN_CLASS, classes=few)
    log.say("derived", n=int(sizes.sum()))
    return classes, pd.Index(classes).get_indexer(labels)


def _review(statistics: pd.DataFrame, classes: list[str], rule: Rule, log: Log) -> None:
    if lacking := [name for name in classes if name not in set(statistics["class"])]:
        raise Hope4GenesError(
            f"No gene stands out most in: {examples(lacking)}. Without a marker a class cannot be "
            "called. Check that its samples have values, or leave them unlabelled."
        )
    passed = (statistics["fdr"] <= rule.max_fdr).groupby(statistics["class"], sort=False)
    if filled := [f"{name} ({ok.sum()} of {len(ok)} pass)" for name, ok in passed if not ok.all()]:
        log.say("markers_filled_up", fdr=rule.max_fdr, classes=examples(filled, 10))


def _held_out_calls(
    training: Training,
    tables: list[pd.DataFrame],
    fold: np.ndarray,
    classes: list[str],
    options: Options,
) -> pd.DataFrame:
    """The reference sees no labels, so this measures the signature as `classify` would use it."""
    quiet = Log(quiet=True)
    plain = Options(transform="none", seed=options.seed, threads=options.threads)
    labelled = np.flatnonzero(fold >= 0)
    samples = training.labels.index[labelled]
    kept = labelled[fit_subset(samples, options.seed, options.max_fit_samples, [])[0]]

    def classify_fold(number: int, rest: np.ndarray, held: np.ndarray) -> Run:
        genes, signature = tables[number]["gene"].tolist(), Signature(tables[number])
        model = model_of_signature(signature, plain, quiet)
        model = fitted_signature(model, training.part(genes, rest), None, plain, quiet)
        return run(training.part(genes, held), model, plain, quiet)

    fold = np.where(np.isin(np.arange(len(fold)), kept), fold, -1)
    return held_out_calls(classify_fold, fold, training.labels, classes, plain)
