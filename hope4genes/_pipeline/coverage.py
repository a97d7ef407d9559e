"""Which markers are used, and what to say when too few are."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.signature import Signature
from hope4genes._pipeline.database import review_database
from hope4genes._pipeline.levels import level_columns

REASONS = ("absent", "constant", "all_missing", "class_dropped")
_LOW_COVERAGE = 0.5
_STATUS = pd.CategoricalDtype(["found", "not_found", "set_aside"])


def usable_classes(panel: Panel, genes: np.ndarray, options: Options, log: Log) -> np.ndarray:
    """Which classes have enough markers in the mask `genes`. Refuses or warns if some don't."""
    sizes = panel.sizes(genes)
    usable = sizes >= options.min_markers
    if usable.all():
        return usable
    names = examples(lost := [panel.classes[c] for c in np.flatnonzero(~usable)])
    lack = (
        "No usable marker"
        if options.min_markers == 1
        else f"Fewer than min_markers={options.min_markers} usable markers"
    )
    lack += " (present, and not constant)"
    found = f"{lack} for {counted(len(lost), 'class')}"
    if usable.sum() < 2:
        raise Hope4GenesError(
            f"{found}: {names}. That leaves no two classes to choose between, even with "
            'on_missing_class="drop". Check that the signature suits these genes.'
        )
    if options.on_missing_class != "drop":
        raise Hope4GenesError(
            f"{found}: {names}. Its samples would be given to other classes. Check the gene "
            'names, or pass on_missing_class="drop" to go on without it.'
        )
    log.say("class_dropped", lack=lack, classes=lost)
    return usable


def with_status(coverage: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """The table, with whether each class was `found`, `not_found` or `set_aside`."""
    counts: dict[str, int] = {}
    for called in (calls[name].array for name in level_columns(calls) or ["prediction"]):
        sizes = np.bincount(called.codes + 1, minlength=len(called.categories) + 1)[1:]
        counts.update(zip(called.categories, sizes.tolist(), strict=True))
    states = [2 if name not in counts else 0 if counts[name] else 1 for name in coverage.index]
    coverage["status"] = pd.Categorical.from_codes(states, dtype=_STATUS, validate=False)
    return coverage


def coverage_table(signature: Signature, dropped: Mapping[str, str]) -> pd.DataFrame:
    """`Result.coverage`, from each unused gene's reason."""
    counts, texts = [], []
    for genes in signature._markers.values():
        lost = {why: [g for g in genes if dropped.get(g) == why] for why in REASONS if dropped}
        absent, constant, blank, unwanted = (len(lost.get(why, ())) for why in REASONS)
        used = len(genes) - absent - constant - blank - unwanted
        counts.append((len(genes), len(genes) - absent, used, absent, constant, blank))
        texts.append("; ".join(f"{why}: {', '.join(lost[why])}" for why in lost if lost[why]))
    names = ("listed", "matched", "used", *REASONS[:3])
    columns = {**dict(zip(names, np.array(counts).T, strict=True)), "dropped": texts}
    return pd.DataFrame(columns, index=pd.Index(signature.classes, name="class"), copy=False)


def review_coverage(
    signature: Signature, dropped: Mapping[str, str], log: Log, *, is_database: bool = False
) -> None:
    """Say which markers are unused, and warn of classes that have lost most of theirs."""
    phrases = {
        "absent": "not in the data",
        "constant": "the same in every sample",
        "all_missing": "missing in every sample",
    }
    for reason, phrase in phrases.items():
        if genes := sorted(gene for gene, why in dropped.items() if why == reason):
            log.say("unused_markers", genes=genes, reason=phrase)
    if is_database:
        review_database(signature, dropped, log)
        return
    low = []
    for name, markers in signature._markers.items():
        used = len(markers.keys() - dropped.keys())
        if 0 < used < _LOW_COVERAGE * len(markers):
            low.append(f"{name} {used} of {len(markers)}")
    if low:
        log.say("low_coverage", classes=low)


def review_overlaps(panel: Panel, log: Log) -> None:
    """Warn of classes that only other classes' markers can tell apart."""
    ways = 2 * panel.gene_of + (panel.direction > 0)
    has_own = panel.totals(np.bincount(ways)[ways] == 1) > 0
    if not has_own.all():
        log.say("shared_markers", classes=np.array(panel.classes)[~has_own].tolist())
