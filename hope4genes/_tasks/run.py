"""One matrix, from the input to a method's outcome."""

import os
from typing import Any

from hope4genes._errors import Hope4GenesError
from hope4genes._io.reference_file import load_reference
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._model.options import Options
from hope4genes._model.reference import Reference
from hope4genes._pipeline.adopt import adopt
from hope4genes._pipeline.apply import Applied, apply_plan
from hope4genes._pipeline.assess import check_thresholds
from hope4genes._pipeline.learn import learn
from hope4genes._version import __version__


def run(expression: Any, signature: Any, reference: Any, options: Options, log: Log) -> Applied:
    """Fit unless there is a reference, then apply."""
    is_path = isinstance(signature, str | os.PathLike)
    if isinstance(signature, Reference) or (is_path and str(signature).endswith(".h4g")):
        raise Hope4GenesError("A reference stands in the signature's place. Pass it as reference=.")
    if reference is None:
        if options.batch is not None and options.center in ("none", "sample"):
            raise Hope4GenesError(
                f'batch= centres each batch, and center="{options.center}" says not to. Give one.'
            )
        check_thresholds(options, options.method or "graded")
        plan = learn(expression, as_signature(signature, log), None, options, log)
    else:
        frozen = _as_reference(reference, options)
        check_thresholds(options, frozen.method)
        plan = adopt(expression, frozen, options, log)
    return apply_plan(plan, options, log, is_new_data=reference is not None)


def provenance(used: Reference, options: Options, log: Log, was_given: bool) -> dict[str, Any]:
    """`Result.provenance`, with the options as they were settled."""
    settled = {
        "method": used.method,
        "transform": options.transform or used.transform,
        "center": used._model.center,
        "use_weights": used.provenance["use_weights"],
        "reference": repr(used) if was_given else None,
    }
    return {
        "version": __version__,
        "method": used.method,
        "seed": options.seed,
        "options": {**options.record(), **settled},
        "decisions": log.decisions,
        "warnings": log.warnings,
    }


def _as_reference(reference: Any, options: Options) -> Reference:
    if isinstance(reference, str | os.PathLike):
        reference = load_reference(reference)
    if not isinstance(reference, Reference):
        raise Hope4GenesError(
            f"reference= is a {type(reference).__name__}. Give the result of fit_reference, or "
            "the path of a saved one."
        )
    conflicts = {
        "method": options.method not in (None, reference.method),
        "center": options.center not in (None, "cohort"),
        "batch": options.batch is not None,
        "use_weights": not options.use_weights and reference.provenance["use_weights"],
    }
    for name, conflicts_with_it in conflicts.items():
        if conflicts_with_it:
            raise Hope4GenesError(
                f"{name}= conflicts with reference=, which fixed the method ({reference.method}), "
                f"the centre and the weights. Leave {name}= out, or fit another reference."
            )
    return reference
