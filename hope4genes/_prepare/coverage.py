"""Count the markers that each class can use, and refuse or warn if they are too few."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.levels import level_columns
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._model.model import Model
from hope4genes._model.panel import Panel

# The faults for which a marker is not used, with the words for each in a message.
_FAULTS = {
    "absent": "not in the data",
    "constant": "the same in every sample",
    "all_missing": "missing in every sample",
}
# Every reason not to use a marker. For the last three, the marker itself is sound.
REASONS = (*_FAULTS, "class_dropped", "in_site", "technical")
# A class that is left with under this share of its markers gets a warning.
_LOW_COVERAGE = 0.5
# A type of a database with fewer markers wins by chance.
_FEWEST_FOR_A_TYPE = 5
# If the data has few markers of any type, the median type's number divided by this is enough.
_MEDIAN_PER_FEWEST = 3
_STATUSES = ("found", "not_found", "set_aside")
_STATUS_DTYPE = pd.CategoricalDtype(_STATUSES)


def is_a_database(signature: Signature, options: Options) -> bool:
    """Return whether most of the signature's classes may be absent from the data."""
    if signature._parents:  # in a tree, a class's samples can stay with its parent
        return True
    if isinstance(signature, Centroids):
        return False
    return signature._is_long_list if options.database is None else options.database


def fewest_for_a_type(panel: Panel, options: Options) -> int:
    """Return how many usable markers a type of a database needs to be kept."""
    sizes = panel.sizes()
    by_median = max(1, int(np.median(sizes[sizes > 0]) // _MEDIAN_PER_FEWEST))
    return options.min_markers if options.min_markers > 1 else min(_FEWEST_FOR_A_TYPE, by_median)


def types_to_keep(panel: Panel, genes: np.ndarray, least: int, log: Log) -> np.ndarray:
    """Return a mask of a database's classes that have `least` markers in the mask `genes`."""
    kept = panel.sizes(genes) >= least
    if kept.sum() < 2:
        raise Hope4GenesError(
            f"Fewer than two of the database's types have {counted(least, 'usable marker')} "
            "(present, and not constant). Check that it suits these genes."
        )
    if not kept.all():
        lack = "no usable marker" if least == 1 else f"under {least} usable markers"
        log.say("set_aside", classes=np.array(panel.classes)[~kept].tolist(), lack=lack)
    return kept


def usable_classes(panel: Panel, genes: np.ndarray, options: Options, log: Log) -> np.ndarray:
    """Return a mask of the classes with enough markers in `genes`. Refuse or warn of the rest."""
    usable = panel.sizes(genes) >= options.min_markers
    if usable.all():
        return usable
    lost = [panel.classes[position] for position in np.flatnonzero(~usable)]
    if options.min_markers == 1:
        lack = "No usable marker"
    else:
        lack = f"Fewer than min_markers={options.min_markers} usable markers"
    lack += " (present, and not constant)"
    problem = f"{lack} for {counted(len(lost), 'class')}: {examples(lost)}"
    if usable.sum() < 2:
        raise Hope4GenesError(
            f"{problem}. That leaves no two classes to choose between, even with "
            'on_missing_class="drop". Check that the signature suits these genes.'
        )
    if options.on_missing_class != "drop":
        raise Hope4GenesError(
            f"{problem}. Its samples would be given to other classes. Check the gene "
            'names, or pass on_missing_class="drop" to go on without it.'
        )
    log.say("class_dropped", lack=lack, classes=lost)
    return usable


def with_status(coverage: pd.DataFrame, calls: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Add each class's status to the coverage table, and in a tree its parent, and return it."""
    n_called = _samples_per_class(calls)
    codes = [_STATUSES.index(_status(n_called.get(name))) for name in coverage.index]
    coverage["status"] = pd.Categorical.from_codes(codes, dtype=_STATUS_DTYPE, validate=False)
    parents = model.card.parents
    if parents:
        coverage["parent"] = [parents.get(name) for name in coverage.index]
    return coverage


def _samples_per_class(calls: pd.DataFrame) -> dict[str, int]:
    """Return how many samples were called as each class that could be, at any level of a tree."""
    n_called: dict[str, int] = {}
    for column in level_columns(calls) or ["prediction"]:
        called = calls[column].array
        sizes = np.bincount(called.codes[called.codes >= 0], minlength=len(called.categories))
        n_called.update(zip(called.categories, sizes.tolist(), strict=True))
    return n_called


def _status(n_called: int | None) -> str:
    if n_called is None:
        return "set_aside"
    return "found" if n_called else "not_found"


def coverage_table(signature: Signature, dropped: Mapping[str, str]) -> pd.DataFrame:
    """Return `Result.coverage`. `dropped` has the reason for each gene that is not used."""
    counts = []
    descriptions = []
    for markers in signature._markers.values():
        lost = _lost_by_reason(markers, dropped)
        n_matched = len(markers) - len(lost["absent"])
        n_used = len(markers) - sum(map(len, lost.values()))
        counts.append((len(markers), n_matched, n_used, *(len(lost[fault]) for fault in _FAULTS)))
        lists = [f"{reason}: {', '.join(genes)}" for reason, genes in lost.items() if genes]
        descriptions.append("; ".join(lists))
    headings = ("listed", "matched", "used", *_FAULTS)
    columns = {**dict(zip(headings, np.array(counts).T, strict=True)), "dropped": descriptions}
    return pd.DataFrame(columns, index=pd.Index(signature.classes, name="class"), copy=False)


def _lost_by_reason(markers: Iterable[str], dropped: Mapping[str, str]) -> dict[str, list[str]]:
    """Return, for each of `REASONS`, those of the markers that were dropped for it."""
    lost: dict[str, list[str]] = {reason: [] for reason in REASONS}
    if dropped:
        for gene in markers:
            if dropped.get(gene) in lost:
                lost[dropped[gene]].append(gene)
    return lost


def review_coverage(
    signature: Signature, dropped: Mapping[str, str], log: Log, *, is_database: bool = False
) -> None:
    """Say which markers are unused, and warn of classes that have lost most of theirs."""
    for fault, phrase in _FAULTS.items():
        genes = sorted(gene for gene, reason in dropped.items() if reason == fault)
        if genes:
            log.say("unused_markers", genes=genes, reason=phrase)
    if is_database:
        _review_database(signature, dropped, log)
    else:
        _review_classes(signature, dropped, log)


def _review_database(signature: Signature, dropped: Mapping[str, str], log: Log) -> None:
    """Warn only if the median type has few markers, since other tissues' are always absent."""
    lists = signature._markers.values()
    n_listed = np.median([len(genes) for genes in lists])
    n_matched = np.median([sum(dropped.get(gene) != "absent" for gene in genes) for genes in lists])
    if n_matched < min(_FEWEST_FOR_A_TYPE, _LOW_COVERAGE * n_listed):
        log.say("thin_database", n=n_matched, of=n_listed)


def _review_classes(signature: Signature, dropped: Mapping[str, str], log: Log) -> None:
    """Warn of each class that is still used, but has lost most of its markers."""
    thin_classes = []
    for name, markers in signature._markers.items():
        n_used = len(markers.keys() - dropped.keys())
        if 0 < n_used < _LOW_COVERAGE * len(markers):
            thin_classes.append(f"{name} {n_used} of {len(markers)}")
    if thin_classes:
        log.say("low_coverage", classes=thin_classes)


def review_overlaps(panel: Panel, log: Log) -> None:
    """Warn of classes that only other classes' markers can tell apart."""
    # Two markers get the same number if they are the same gene, going the same way.
    gene_and_way = 2 * panel.gene_of + (panel.direction > 0)
    is_unshared = np.bincount(gene_and_way)[gene_and_way] == 1
    shares_all = panel.totals(is_unshared) == 0
    if shares_all.any():
        log.say("shared_markers", classes=np.array(panel.classes)[shares_all].tolist())
