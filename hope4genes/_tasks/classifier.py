"""What is to classify: a signature or a model, read and checked against the options."""

import os
from typing import Any

from hope4genes._data.centroids import Centroids
from hope4genes._data.options import THRESHOLDS, Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue import entry_for
from hope4genes._io.reference_file import read_model
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, TREE, method_for, method_named
from hope4genes._methods.tree.state import TreeState
from hope4genes._model.model import Model
from hope4genes._route import table_model
from hope4genes._tasks.reference import Reference

_MOST_CLASSES = 300


def one_given(signature: Any, reference: Any) -> tuple[Any, Any]:
    """The two, of which one is None. Either may stand in the other's place."""
    if (signature is None) == (reference is None):
        raise Hope4GenesError(
            "Give a signature or a reference=, but not both: a reference holds its own signature."
        )
    is_path = isinstance(signature, str | os.PathLike)
    if isinstance(signature, Reference) or (is_path and str(signature).endswith(".h4g")):
        return None, signature
    return (reference, None) if entry_for(reference) else (signature, reference)


def as_classifier(signature: Any, reference: Any, options: Options, log: Log) -> Signature | Model:
    """Whichever of the two was given, read and checked against the options."""
    found = _classifier(signature, reference, options, log)
    about = found.origin if isinstance(found, Model) else found._credit
    version, pinned = about and about.version, options.model_version
    if pinned is not None and f" {pinned} " not in f" {version} ".replace(";", " "):
        raise Hope4GenesError(
            f"The model's version is {version or 'not stated'}, and model_version= asks for "
            f"{pinned}. Use the file or the release of hope4genes that has it, or change the pin."
        )
    return found


def _classifier(signature: Any, reference: Any, options: Options, log: Log) -> Signature | Model:
    signature, reference = one_given(signature, reference)
    if reference is not None:
        model = as_model(reference, options)
        log.read("reference", reference._file if isinstance(reference, Reference) else reference)
        _check_thresholds(options, model.method)
        return model
    if options.batch is not None and not options.fits_cohort:
        raise Hope4GenesError(
            f'batch= centres each batch, and center="{options.center_word}" says not to. Give one.'
        )
    read = as_signature(signature, log, is_exact=options.gene_matching == "exact")
    return suited(read, options, log)


def suited(signature: Signature, options: Options, log: Log) -> Signature | Model:
    """The signature in the form that its method takes."""
    if options.method == TREE and not (signature._parents and options.fits_cohort):
        raise Hope4GenesError(
            'method="tree" needs classes with parents, and the default center=. Leave method= out.'
        )
    if signature._parents and not (
        options.fits_cohort and method_for(signature, options.method) == TREE
    ):
        log.say("flattened")
        signature = signature._flattened()
    method = method_named(name := method_for(signature, options.method))
    _check_thresholds(options, name)
    is_table = isinstance(signature, Centroids)
    if method.takes == "profiles":
        return _as_profiles(signature, options, log)
    if options.adapt:
        raise Hope4GenesError(
            "adapt= moves a reference= to the cohort's platform. A signature is fitted on the "
            "cohort anyway, so leave it out."
        )
    if options.balance is not None and not ("balance" in method.options and options.fits_cohort):
        raise Hope4GenesError(
            "balance= is for a table of centroids, with the default center=. Leave it out."
        )
    is_linear = method.is_linear or (method.takes == "centroids" and is_table)
    if len(signature) > _MOST_CLASSES and not is_linear:
        raise Hope4GenesError(
            f"The signature has {len(signature):,} classes, and the limit for {name} is "
            f"{_MOST_CLASSES}, since its work grows with their square. Leave method= out, or "
            "choose some with classes=."
        )
    if isinstance(signature, Centroids) and method.takes == "markers":
        log.say("as_markers", method=name)
        return signature.as_markers()
    if is_table and options.method is None:
        log.say("as_centroids")
    return signature


def _as_profiles(signature: Signature, options: Options, log: Log) -> Model:
    if not isinstance(signature, Centroids):
        raise Hope4GenesError(
            f'method="{options.method}" needs a table of profiles, or a reference= that '
            "fit_reference learned from labels. For a list of markers, leave method= out."
        )
    if not options.fits_cohort or options.batch is not None or options.balance is not None:
        raise Hope4GenesError(
            "The table holds absolute profiles, which need no center=, batch= or balance=. Leave "
            'them out, or set method="centroid".'
        )
    if options.method is None:
        log.say("as_profiles")
    return table_model(signature, method_for(signature, options.method), log)


def _check_thresholds(options: Options, method: str) -> None:
    """Refuse a threshold on a column that this run leaves empty."""

    def fills(column: str, center: str) -> bool:
        settings = {**options.record(), "center": center}
        return column in ("p_value", "fdr", *method_named(method).describe(settings).columns)

    for name, (column, _, _) in THRESHOLDS.items():
        if getattr(options, name) is not None and not fills(column, options.center_word):
            cause = (
                f'center="{options.center_word}"'
                if fills(column, "cohort")
                else f'method="{method}"'
            )
            raise Hope4GenesError(
                f"{cause} gives no {column} for {name}=. Use max_fdr=, or "
                f'method="{DEFAULT_METHOD}" with the default center=.'
            )


def as_model(reference: Any, options: Options) -> Model:
    """The model in a reference or its file, unless an option conflicts with it."""
    if isinstance(reference, str | os.PathLike):
        model = read_model(reference)
    elif isinstance(reference, Reference):
        model = reference._model
    else:
        raise Hope4GenesError(
            f"reference= is a {type(reference).__name__}. Give the result of fit_reference, or "
            "the path of a saved one."
        )
    forks = model.state.forks if isinstance(model.state, TreeState) else ()
    conflicts = {
        "method": options.method not in (None, model.method, *(fork.method for fork in forks)),
        "center": not options.fits_cohort,
        "balance": options.balance is not None,
        "batch": options.batch is not None,
        "use_weights": not options.use_weights and model.origin.provenance["use_weights"],
    }
    for name, conflicts_with_it in conflicts.items():
        if conflicts_with_it:
            raise Hope4GenesError(
                f"{name}= conflicts with reference=, which fixed the method ({model.method}), "
                f"the centre and the weights. Leave {name}= out, or fit another reference."
            )
    return model
