"""A result as plain data, which R can save and hand back in another process."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.block import MarkerBlock
from hope4genes._data.columns import FLAGS
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError
from hope4genes._evidence import DataNames, JointEvidence, KeptMarkers, RunEvidence
from hope4genes._io.r.wire import Matrix
from hope4genes._io.reference_file import from_bytes, to_bytes
from hope4genes._methods import method_named
from hope4genes._tasks.evaluate import Evaluation
from hope4genes._views.facts import MOST_COLUMNS, result_colors, sample_order

# Of `record`, which users keep with saveRDS.
_FORMAT_VERSION = 1


def flattened(result: Result) -> dict[str, Any]:
    """All of a result. R reads every part but `record`."""
    return {
        "calls": result.calls,
        "scores": Matrix(result.scores),
        "coverage": result.coverage,
        "provenance": result.provenance,
        "colors": pd.Series(result_colors(result)),
        "record": {
            "format_version": _FORMAT_VERSION,
            "provenance": json.dumps(result.provenance),
            "classes": list(result.scores.columns),
            "evidence": _flat_evidence(result),
        },
    }


def flat_evaluation(evaluation: Evaluation) -> dict[str, Any]:
    """The parts of an evaluation, under the same names."""
    return {
        "accuracy": evaluation.accuracy,
        "balanced_accuracy": evaluation.balanced_accuracy,
        "confusion": Matrix(evaluation.confusion),
        "by_fdr": evaluation.by_fdr.reset_index(),
        "share_kept": evaluation.share_kept,
        "accuracy_kept": evaluation.accuracy_kept,
        "share_at_parent": evaluation.share_at_parent,
        "accuracy_interval": np.array(evaluation.accuracy_interval),
    }


def restored(
    calls: pd.DataFrame,
    scores: np.ndarray,
    coverage: pd.DataFrame,
    rows: np.ndarray,
    record: dict[str, Any],
    classes: np.ndarray,
) -> Result:
    """The result that was `flattened`, with R's `rows` (from 1) and its names of the `classes`."""
    if record["format_version"] > _FORMAT_VERSION:
        raise Hope4GenesError("This result was made by a newer hope4genes. Upgrade to use it.")
    provenance = json.loads(record["provenance"])
    # What the method needs in order to repeat a sample's runs.
    needed = {"seed", *method_named(provenance["method"]).options}
    options = Options(**{k: v for k, v in provenance["options"].items() if k in needed})
    calls = calls.rename_axis("sample")
    if "flag" not in calls:  # saved by a release that had neither column
        unknown = pd.Categorical([None] * len(calls), FLAGS)
        calls = calls.assign(nearest=calls["prediction"], flag=unknown)
    table = pd.DataFrame(scores, calls.index, list(classes))
    names = dict(zip(record["classes"], classes, strict=True))
    evidence = _evidence(record["evidence"], rows - 1, table, options, names)
    return Result(calls, table, coverage.rename_axis("class"), provenance, _evidence=evidence)


def _flat_evidence(result: Result) -> dict[str, Any]:
    evidence: Any = result._evidence
    if isinstance(evidence, JointEvidence):
        parts = {}
        for name, assay in evidence.assays.items():
            names = [str(sample) for sample in assay.samples]
            flat = _flat_assay(assay, np.arange(len(names)))
            parts[name] = {**flat, "samples": json.dumps(names)}
        return {"assays": parts, "pairs": list(map(_packed, evidence.pairs.T))}
    if isinstance(evidence.store, KeptMarkers):
        return _flat_assay(evidence, np.arange(len(result.calls)))
    # Python would read a matrix this large again, but a saved result must not drag it along.
    return _flat_assay(evidence, np.sort(sample_order(result, MOST_COLUMNS)))


def _evidence(
    flat: dict[str, Any],
    rows: np.ndarray,
    scores: pd.DataFrame,
    options: Options,
    renamed: dict[str, str],
) -> Any:
    classes, samples = tuple(scores.columns), scores.index
    if "assays" not in flat:
        return _assay(flat, rows, samples, options, renamed)
    parts = {}
    for name, part in flat["assays"].items():
        own = pd.Index(json.loads(part["samples"]))
        parts[name] = _assay(part, np.arange(len(own)), own, options, renamed)
    pairs = np.column_stack(list(map(_unpacked, flat["pairs"])))
    return JointEvidence(parts, classes, samples, pairs[rows])


def _flat_assay(evidence: RunEvidence, kept: np.ndarray) -> dict[str, Any]:
    """The reference, and the markers of the samples at the positions `kept`."""
    # The background genes serve only the null, and would take longer than all the rest.
    model = replace(evidence.model, background=None)
    markers = evidence.store.take(kept)
    values = markers.values
    arrays = (values,) if markers.is_dense else (values.data, values.indices, values.indptr)
    census = kept, markers.present, markers.detected, markers.informative
    rows = evidence.row_names().items()
    return {
        "reference": to_bytes(model, compression=1),  # the quickest, as each result holds one
        "names": json.dumps({gene: row for gene, row in rows if row != (gene, "")}),
        "values": [_packed(array) for array in arrays],
        "census": [_packed(array) for array in census],
    }


def _assay(
    flat: dict[str, Any],
    rows: np.ndarray,
    names: pd.Index,
    options: Options,
    classes: dict[str, str],
) -> RunEvidence:
    model = from_bytes(flat["reference"]).with_classes_renamed(classes)
    kept, present, detected, informative = map(_unpacked, flat["census"])
    arrays, shape = tuple(map(_unpacked, flat["values"])), (len(kept), len(present))
    values = arrays[0].reshape(shape) if len(arrays) == 1 else sparse.csr_matrix(arrays, shape)
    markers = MarkerBlock(values, present, detected, informative)
    method = method_named(model.method)(model, present, options)
    places = pd.Index(kept).get_indexer(rows)
    renamed = json.loads(flat.get("names", "{}"))  # older results have none
    own, symbols = zip(*(renamed.get(gene, (gene, "")) for gene in model.panel.genes), strict=True)
    data = DataNames(own, {"symbol": symbols}, [(row,) for row in range(len(own))])
    return RunEvidence(method, _Saved(markers, places), names, data, places >= 0)


@dataclass
class _Saved:
    """The markers that were kept, and each sample's row among them or -1."""

    markers: MarkerBlock
    places: np.ndarray

    def take(self, samples: np.ndarray) -> MarkerBlock:
        if (self.places[samples] < 0).any():
            raise Hope4GenesError(
                "A result this large holds the marker values of only the samples in its heatmap. "
                "Freeze the cohort with fit_reference, and classify the samples of interest "
                "against that reference."
            )
        return self.markers.take(self.places[samples])


def _packed(array: np.ndarray) -> dict[str, Any]:
    return {"type": array.dtype.str, "bytes": array.tobytes()}


def _unpacked(packed: dict[str, Any]) -> np.ndarray:
    return np.frombuffer(packed["bytes"], packed["type"]).copy()
