"""One opened matrix, from a signature or a model to a result. The other tasks are built on this."""

import os
from typing import Any

import numpy as np

from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue import entry_for
from hope4genes._io.reference_file import read_model
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, method_for, method_named
from hope4genes._model.centroids import Centroids
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._model.result import Result
from hope4genes._model.signature import Signature
from hope4genes._pipeline.adapt import adapted
from hope4genes._pipeline.align_reference import align_reference, transform_for
from hope4genes._pipeline.apply import Applied, apply_plan
from hope4genes._pipeline.calls import check_thresholds, make_calls
from hope4genes._pipeline.coverage import coverage_table, with_status
from hope4genes._pipeline.fit import fit_model
from hope4genes._pipeline.fit_profiles import profiles_of
from hope4genes._pipeline.levels import with_levels
from hope4genes._tasks.reference import Reference
from hope4genes._version import __version__

_FORKS = {"tree": DEFAULT_METHOD}  # the method at each of them, whose name does as well


def one_given(signature: Any, reference: Any) -> tuple[Any, Any]:
    """The two, of which one is None. A name from the catalogue is a signature in either place."""
    if (signature is None) == (reference is None):
        raise Hope4GenesError(
            "Give a signature or a reference=, but not both: a reference holds its own signature."
        )
    is_path = isinstance(signature, str | os.PathLike)
    if isinstance(signature, Reference) or (is_path and str(signature).endswith(".h4g")):
        raise Hope4GenesError("A reference stands in the signature's place. Pass it as reference=.")
    return (reference, None) if entry_for(reference) else (signature, reference)


def as_classifier(signature: Any, reference: Any, options: Options, log: Log) -> Signature | Model:
    """Whichever of the two was given, read and checked against the options."""
    signature, reference = one_given(signature, reference)
    if reference is not None:
        model = as_model(reference, options)
        log.read("reference", reference._file if isinstance(reference, Reference) else reference)
        check_thresholds(options, model.method)
        return model
    if options.batch is not None and not options.fits_cohort:
        raise Hope4GenesError(
            f'batch= centres each batch, and center="{options.center_word}" says not to. Give one.'
        )
    read = as_signature(signature, log, is_exact=options.gene_matching == "exact")
    read = _suited_tree(read, options, log)
    check_thresholds(options, method := method_for(read, options.method))
    takes = method_named(method).takes
    if takes == "profiles":
        return _as_profiles(read, options, log)
    if options.adapt:
        raise Hope4GenesError(
            "adapt= moves a reference= to the cohort's platform. A signature is fitted on the "
            "cohort anyway, so leave it out."
        )
    if isinstance(read, Centroids) and takes == "markers":
        log.note(f"{method} takes markers, so each gene was listed under its highest centroid.")
        return read.as_markers()
    if isinstance(read, Centroids) and options.method is None:
        log.note(
            "The centroids lie about 0, so they were taken as distances from a cohort's centre. If "
            'they are absolute levels, set method="profile".'
        )
    return read


def _suited_tree(signature: Signature, options: Options, log: Log) -> Signature:
    """A tree needs a network for each fork. For any other method, it is made flat."""
    takes_trees = method_named(method_for(signature, options.method)).takes == "trees"
    if takes_trees and signature._parents and options.fits_cohort:
        return signature
    if takes_trees and options.method not in (None, DEFAULT_METHOD):
        raise Hope4GenesError(
            f'method="{options.method}" needs classes with parents, and the default center=. '
            "Leave method= out."
        )
    if not signature._parents:
        return signature
    log.note(
        "Only the default method and center= go from coarse to fine. So the tree's finest classes "
        "were used, each with its ancestors' markers too."
    )
    return signature._flattened()


def _as_profiles(signature: Signature, options: Options, log: Log) -> Model:
    if not isinstance(signature, Centroids):
        raise Hope4GenesError(
            'method="profile" needs a table of profiles, or a reference= that fit_reference '
            "learned from labels. For a list of markers, leave method= out."
        )
    if not options.fits_cohort or options.batch is not None or options.balance is not None:
        raise Hope4GenesError(
            "The table holds absolute profiles, which need no center=, batch= or balance=. Leave "
            'them out, or set method="centroid".'
        )
    if options.method is None:
        log.note(
            "The centroids were taken as absolute levels, so each sample is called alone. If they "
            'are distances from a cohort\'s centre, set method="centroid".'
        )
    return profiles_of(signature, log)


def run(
    expression: Expression,
    classifier: Signature | Model,
    options: Options,
    log: Log,
    samples: np.ndarray | None = None,
) -> Applied:
    """Fit a signature or align a model, then apply it.

    `samples` are ascending positions. With them the others are never read, and the matrix must
    already have its samples in columns.
    """
    if samples is not None:
        expression = expression._some(samples)
    if isinstance(classifier, Model):
        plan = align_reference(expression, classifier, options, log)
        plan = adapted(plan, options, log) if options.adapt else plan
    else:
        plan = fit_model(expression, classifier, None, options, log)
    return apply_plan(plan, options, log, is_new_data=isinstance(classifier, Model))


def as_result(
    applied: Applied, classifier: Signature | Model, options: Options, log: Log
) -> Result:
    """The result of a run."""
    outcome, n_markers, evidence, _ = applied
    model = evidence.model
    calls, scores = make_calls(
        outcome, n_markers, model.panel.classes, evidence.samples, options, log
    )
    calls = with_levels(calls, model.parents)
    record = provenance(model, options, log, isinstance(classifier, Model))
    record["n_samples"] = len(calls)
    # Every gene is in every centroid, but is counted once.
    listed = model.listed
    listed = listed.as_markers() if isinstance(listed, Centroids) else listed
    coverage = with_status(coverage_table(listed, model.dropped), calls)
    if listed._parents:
        coverage["parent"] = [listed._parents.get(name) for name in coverage.index]
    return Result(calls, scores, coverage, record, _evidence=evidence)


def provenance(model: Model, options: Options, log: Log, was_given: bool) -> dict[str, Any]:
    """`Result.provenance`, with the options as they were settled."""
    given = options.record()
    settled = {
        "method": model.method,
        "transform": transform_for(model, options),
        "center": options.center_word,
        "use_weights": model.origin.provenance["use_weights"],
        "reference": repr(model) if was_given else None,
    }
    origin = model.origin
    named = {"model": origin.name, "model_version": origin.version, "citation": origin.citation}
    return {
        "version": __version__,
        "method": model.method,
        **{key: text for key, text in named.items() if text is not None},
        **({"origin": _origin(model)} if was_given else {}),
        **({"files": log.files} if log.files else {}),
        "seed": options.seed,
        "options": {**given, **settled},
        **log.record(),
    }


def _origin(model: Model) -> dict[str, Any]:
    return {"n_samples": model.origin.n_samples, "labelled": model.origin.provenance["labelled"]}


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
    conflicts = {
        "method": options.method not in (None, model.method, _FORKS.get(model.method)),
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
