"""Fit a reference."""

from typing import Any

from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._model.options import Options
from hope4genes._model.reference import Reference
from hope4genes._pipeline.learn import learn


def fit_reference(
    expression: Any,
    signature: Any,
    *,
    labels: Any = None,
    method: str = "graded",
    transform: str | None = None,
    batch: Any = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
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

    Args:
        expression: The cohort, in any form that `classify` takes.
        signature: The markers, in any form that `classify` takes.
        labels: Each sample's known class: a path, Series, mapping or sequence. Optional.

    The other options are those of `classify`.
    """
    options = Options.among(locals())
    log = Log()
    return learn(expression, as_signature(signature, log), labels, options, log).reference
