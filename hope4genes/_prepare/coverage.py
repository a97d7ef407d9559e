"""Which markers are used, and what to say when too few are."""

from collections.abc import Mapping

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

REASONS = ("absent", "constant", "all_missing", "class_dropped", "in_site")
_LOW_COVERAGE = 0.5
# A type of a database with fewer markers wins by chance.
_FEWEST_FOR_A_TYPE = 5
_STATUS = pd.CategoricalDtype(["found", "not_found", "set_aside"])


def is_a_database(signature: Signature, options: Options) -> bool:
    """Whether most classes may be absent. In a tree, a class's samples can stay with its parent."""
    if isinstance(signature, Centroids) or signature._parents:
        return bool(signature._parents)
    return signature._is_long_list if options.database is None else options.database


def fewest_for_a_type(panel: Panel, options: Options) -> int:
    """Few is under 5 markers, or under a third of the median."""
    sizes = panel.sizes()
    usual = min(_FEWEST_FOR_A_TYPE, max(1, int(np.median(sizes[sizes > 0]) // 3)))
    return options.min_markers if options.min_markers > 1 else usual


def types_to_keep(panel: Panel, genes: np.ndarray, least: int, log: Log) -> np.ndarray:
    """Which of a database's classes have at least `least` markers in the mask `genes`."""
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
    """Which classes have enough markers in the mask `genes`. Refuses or warns if some don't."""
    usable = panel.sizes(genes) >= options.min_markers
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


def with_status(coverage: pd.DataFrame, calls: pd.DataFrame, model: Model) -> pd.DataFrame:
    """With whether each class was `found`, `not_found` or `set_aside`, and with its parent."""
    counts: dict[str, int] = {}
    for called in (calls[name].array for name in level_columns(calls) or ["prediction"]):
        sizes = np.bincount(called.codes + 1, minlength=len(called.categories) + 1)[1:]
        counts.update(zip(called.categories, sizes.tolist(), strict=True))
    states = [2 if name not in counts else 0 if counts[name] else 1 for name in coverage.index]
    coverage["status"] = pd.Categorical.from_codes(states, dtype=_STATUS, validate=False)
    if parents := model.card.parents:
        coverage["parent"] = [parents.get(name) for name in coverage.index]
    return coverage


def coverage_table(signature: Signature, dropped: Mapping[str, str]) -> pd.DataFrame:
    """`Result.coverage`, from each unused gene's reason."""
    counts, texts = [], []
    for genes in signature._markers.values():
        lost = {why: [g for g in genes if dropped.get(g) == why] for why in REASONS if dropped}
        absent, constant, blank, *unwanted = (len(lost.get(why, ())) for why in REASONS)
        used = len(genes) - absent - constant - blank - sum(unwanted)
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
    if is_database:  # many markers are always lacking, of other tissues
        lists = signature._markers.values()
        listed = np.median([len(genes) for genes in lists])
        matched = np.median([sum(dropped.get(g) != "absent" for g in genes) for genes in lists])
        if matched < min(_FEWEST_FOR_A_TYPE, _LOW_COVERAGE * listed):
            log.say("thin_database", n=matched, of=listed)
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
