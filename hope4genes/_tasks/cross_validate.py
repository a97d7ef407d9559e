"""Test a reference on samples that it has not seen."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.levels import with_levels
from hope4genes._data.options import Options, whole_number
from hope4genes._data.tree import parent_codes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._prepare.studies import Studies, measured_part, open_studies
from hope4genes._prepare.tables import classes_with_parents
from hope4genes._prepare.training import in_natural_order
from hope4genes._route import run
from hope4genes._score import Run
from hope4genes._tasks.evaluate import Evaluation, evaluate
from hope4genes._tasks.fit import fitted_model, model_to_fit
from hope4genes._tasks.folds import (
    MOST_FOLDS,
    assign_folds,
    assign_groups,
    held_out_calls,
)
from hope4genes._tasks.repeats import repeats_together

_FOLDS, _MOST_GROUPS_ALONE = 5, 10


@dataclass(frozen=True, repr=False, eq=False)
class Validation:
    """What `cross_validate` found.

    Attributes
    ----------
    calls : DataFrame
        Each labelled sample's held-out call, as in `Result.calls`, with its `label` and `fold`.
    evaluation : Evaluation
        How those calls agree with the labels. It leaves out a class that lies wholly in one fold,
        since that could not be learned.
    """

    calls: pd.DataFrame
    evaluation: Evaluation
    _is_grouped: bool
    _n_tested: int
    _unlearned: tuple[str, ...]

    @property
    def _in_words(self) -> str:
        """It names no sample."""
        found = self.evaluation
        untested = f" Not tested, being in one fold: {', '.join(self._unlearned)}."
        return (
            f"{found.accuracy:.0%} of {self._n_tested:,} samples were right, and the balanced "
            f"accuracy was {found.balanced_accuracy:.0%}, held out in "
            f"{self.calls['fold'].nunique()} folds{' by group' * self._is_grouped}."
            f"{untested if self._unlearned else ''}"
        )

    def __repr__(self) -> str:
        return f"Held out in {self.calls['fold'].nunique()} folds. {self.evaluation!r}"


@documented
def cross_validate(
    expression: Any,
    labels: Any,
    signature: Any = None,
    *,
    groups: Any = None,
    folds: int | None = None,
    n_genes: int | None = None,
    method: str | None = None,
    transform: str | None = None,
    adapt: bool = False,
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
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    min_markers: int = 1,
    on_missing_class: str = "error",
    use_weights: bool = True,
    seed: int = 0,
    threads: int | None = None,
    max_fit_samples: int = 20_000,
) -> Validation:
    """Call each sample with the reference that `fit_reference` learns from the other folds.

    Parameters
    ----------
    expression : path, DataFrame, array, AnnData or R object
        The cohort, in any form that `classify` takes.
    labels : path, Series, mapping or sequence
        Each sample's class. A sample with none is left out.
    signature : path, mapping, DataFrame or Signature, optional
        Markers or centroids. Without it, profiles are learned.
    groups : path, Series, mapping or sequence, optional
        Each sample's donor or study. A group is held out whole, and profiles are learned across
        the others, as in `fit_reference`. So is each of several matrices.
    folds : int, optional
        By default 5, or one for each group if there are at most 10.
    {options}

    Returns
    -------
    Validation
        The held-out `calls`, and their `evaluation`.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> found = h4g.cross_validate(golub.train_expression, golub.train_labels)
    >>> found.evaluation.accuracy > 0.9
    True
    """
    options, log = Options.among(locals()), Log()
    if labels is None:
        raise Hope4GenesError("Cross-validation needs labels=. Give each sample's class.")
    model, fitting = model_to_fit(signature, replace(options, adapt=False), log)
    options = replace(fitting, adapt=options.adapt)
    cohort, given, parents, donors = open_studies(expression, labels, groups, options, log)
    assert given is not None
    known = given.set_axis(cohort.samples)
    fold = repeats_together(_folds(known, donors, folds, options.seed), cohort, donors, log)

    unlearned: set[str] = set()

    def classify_fold(number: int, rest: np.ndarray, held: np.ndarray) -> Run:
        own = Log(quiet=True)
        others = None if donors is None else donors.iloc[rest]
        training = Studies(cohort._some(rest), known.iloc[rest], parents, others)
        reference = fitted_model(model, training, fitting, own)
        if lacking := sorted(set(known.iloc[held]) - set(known.iloc[rest])):
            unlearned.update(lacking if signature is None else ())
            log.say("class_in_one_fold", classes=lacking, fold=number + 1)
        applied = run(measured_part(cohort._some(held)), reference, options, own)
        log.repeat((message for message in own.doubts() if not message.about), "In a fold")
        return applied

    if signature is None:
        classes, _ = classes_with_parents(in_natural_order(set(known.dropna())), parents)
    else:
        classes, parents = model.classes, dict(model.card.parents)
    calls = held_out_calls(classify_fold, fold, known, classes, options)
    calls = with_levels(calls, parent_codes(classes, parents))
    is_tested = ~calls["label"].isin(unlearned)
    tested = calls[is_tested] if is_tested.any() else calls
    evaluation = evaluate(tested, tested["label"].array)
    return Validation(calls, evaluation, donors is not None, len(tested), tuple(sorted(unlearned)))


def _folds(known: pd.Series, groups: pd.Series | None, folds: int | None, seed: int) -> np.ndarray:
    if folds is not None:
        folds = whole_number("folds", folds, 2, MOST_FOLDS)
    if groups is None:
        return assign_folds(known.index, pd.factorize(known, sort=True)[0], folds or _FOLDS, seed)
    if lacking := list(known.index[known.notna().to_numpy() & groups.isna().to_numpy()]):
        raise Hope4GenesError(f"groups= has nothing for {examples(lacking)}. Give each a group.")
    groups = groups.where(known.notna().to_numpy())
    usual = groups.nunique() if groups.nunique() <= _MOST_GROUPS_ALONE else _FOLDS
    return assign_groups(groups, folds or usual)
