"""Fit a reference."""

from dataclasses import replace
from typing import Any

from hope4genes._data.card import Card
from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError
from hope4genes._fit import fitted_to, fitted_to_labels
from hope4genes._log import Log
from hope4genes._methods import LIKENESS, PROFILE
from hope4genes._model.model import Model
from hope4genes._prepare.atlas import atlas_of
from hope4genes._prepare.data import prepare
from hope4genes._prepare.genes import open_matrix
from hope4genes._prepare.studies import Studies, open_studies
from hope4genes._prepare.tables import as_tree
from hope4genes._tasks.across_studies import across_studies
from hope4genes._tasks.load import load_model
from hope4genes._tasks.reference import Reference
from hope4genes._tasks.suitability import check_options


@documented
def fit_reference(
    expression: Any,
    signature: Any = None,
    *,
    labels: Any = None,
    groups: Any = None,
    n_genes: int | None = None,
    method: str | None = None,
    transform: str | None = None,
    batch: Any = None,
    balance: Any = None,
    database: bool | None = None,
    home: str | None = None,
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
) -> Reference:
    """Learn from a cohort all that is needed to classify later samples one at a time.

    Parameters
    ----------
    expression : path, DataFrame, array, AnnData or R object
        The cohort, in any form that `classify` takes. Several studies may be a list or a mapping
        of those, with `labels` in the same form.
    signature : path, mapping, DataFrame or Signature, optional
        Markers or centroids. Without it, a profile is learned for each class of `labels`, and the
        reference works on other platforms too.
    labels : path, Series, mapping or sequence, optional
        Each sample's known class. A table of several columns, from coarse to fine, makes a tree.
    groups : path, Series, mapping or sequence, optional
        Each sample's study or donor. Profiles are learned in each that is large enough, and what
        holds across them is kept.
    {options}

    Returns
    -------
    Reference
        To pass to `classify` as `reference`, or to save.

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> reference = h4g.fit_reference(golub.train_expression, labels=golub.train_labels)
    >>> h4g.classify(golub.expression["S03"], reference=reference).calls["prediction"].item()
    'ALL'
    """
    options = Options.among(locals())
    log = Log()
    model, options = model_to_fit(signature, options, log)
    if labels is None and groups is None:
        studies = Studies(open_matrix(expression, options, log), None, {}, None)
    else:
        studies = open_studies(expression, labels, groups, options, log)
    if signature is not None and studies.groups is not None:
        raise Hope4GenesError(
            "Several studies teach profiles, from labels= with no signature. For a signature, give "
            "one matrix, with the studies as batch=."
        )
    return Reference(fitted_model(model, studies, options, log))


def model_to_fit(signature: Any, options: Options, log: Log) -> tuple[Model, Options]:
    """Return the model of a signature or, with none, one that is yet to learn its profiles.

    The options come back with it, as from `load_model`.
    """
    if signature is not None:
        if options.n_genes is not None:
            raise Hope4GenesError(
                "n_genes= chooses among all genes. Give labels= and no signature."
            )
        return load_model(signature, None, options, log)
    if options.method not in (None, PROFILE, LIKENESS):
        raise Hope4GenesError(f'method="{options.method}" needs a signature. Give one.')
    model = Model(Card(), options.method or PROFILE, signature=None)
    check_options(model, options)
    return model, options


def fitted_model(model: Model, studies: Studies, options: Options, log: Log) -> Model:
    """Return what `fit_reference` makes of opened data."""
    if model.is_fitted:
        log.say("just_profiles")
    elif model.signature is not None:
        model = fitted_signature(model, studies.expression, studies.labels, options, log)
    elif studies.labels is None:
        raise Hope4GenesError(
            "Give a signature, or labels= to learn each class's profile from. A table with one "
            "profile a class needs no fit: give it to classify in place of the signature."
        )
    else:
        if studies.groups is None:
            model = fitted_to_labels(model, studies.expression, studies.labels, options, log)
        else:
            model = across_studies(model, studies, options, log)
        if studies.parents:
            model = as_tree(model, studies.parents)
    return _with_home(model, options.home)


def fitted_signature(
    model: Model, cohort: Expression, labels: Any, options: Options, log: Log
) -> Model:
    """Return a model of markers or centroids, fitted to a cohort whose labels may be None."""
    return fitted_to(model, prepare(cohort, model, options, log, labels), options, log).model


def _with_home(model: Model, home: str | None) -> Model:
    """Return the model with the user's home, which later samples are checked against."""
    if home is None:
        return model
    names = () if home == "none" else (home,)
    if names:
        atlas_of(cells=model.card.of_cells).kinds_named(names)  # refuses a home that is none
    card = replace(model.card, home=names)
    if model.card.home and names != model.card.home:  # its tests were on samples of its own home
        card = replace(card, samples="", validation="", figures={})
    return replace(model, card=card)
