"""One call from several assays of the same samples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._finish import finish
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD
from hope4genes._prepare.genes import open_matrix
from hope4genes._route import run
from hope4genes._tasks.load import load_model


def classify_assays(
    expressions: Mapping[Any, Any], signatures: Any, references: Any, options: Options
) -> Result:
    """`classify` for `{assay: expression}`, with `{assay: signature}` or `{assay: reference}`."""
    if (signatures is None) == (references is None):
        raise Hope4GenesError("Give each assay a signature or a reference=, but not both.")
    given = signatures if references is None else references
    if not expressions or not isinstance(given, Mapping) or set(given) != set(expressions):
        raise Hope4GenesError(
            f"A mapping of matrices is taken as several assays ({examples(expressions)}). Give a "
            "mapping with the same keys, of one signature or one reference for each. For a single "
            "matrix, pass a DataFrame."
        )
    are_several = len(expressions) > 1
    if are_several and references is None and options.method is None:
        options = replace(options, method=DEFAULT_METHOD)  # so that all give probabilities

    log = Log()
    models, runs = [], {}
    for key, expression in expressions.items():
        name = str(key) or "unnamed"
        signature, reference = (given[key], None) if references is None else (None, given[key])
        assay_log = Log(quiet=True)
        try:
            model, settled = load_model(signature, reference, options, assay_log, flat=are_several)
            matrix = open_matrix(expression, options, assay_log)
            runs[name] = run(matrix, model, settled, assay_log)
        except Hope4GenesError as error:
            raise Hope4GenesError(f"{name}: {error}") from error
        models.append(model)
        log.repeat(assay_log, name)
        log.files |= {f"{name} {what}": file for what, file in assay_log.files.items()}
    return finish(runs, models[0], options if are_several else settled, log)
