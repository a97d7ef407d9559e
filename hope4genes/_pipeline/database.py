"""A database lists many types, and those with too few usable markers are set aside."""

from collections.abc import Mapping, Sequence

import numpy as np

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._model.centroids import Centroids
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.signature import Signature

LEAST_CLASSES, _LEAST_MARKERS, _SURELY_CLASSES = 8, 100, 50
_FEWEST_FOR_A_TYPE = 5


def is_a_database(signature: Signature | None, options: Options) -> bool:
    """Whether it is long, and was not derived for its classes, which would have given weights."""
    if signature is None or isinstance(signature, Centroids):
        return False
    if signature._parents:  # a class that cannot be called leaves its samples with the parent
        return True
    if options.database is not None or len(signature) < LEAST_CLASSES:
        return bool(options.database)
    weights = [weight for _, _, weight, _ in signature._rows()]
    is_unweighted = len(set(weights)) == 1
    return len(weights) >= _LEAST_MARKERS and (is_unweighted or len(signature) >= _SURELY_CLASSES)


def types_to_keep(panel: Panel, genes: np.ndarray, least: int) -> np.ndarray:
    """Which of a database's classes have at least `least` markers in the mask `genes`."""
    kept = panel.sizes(genes) >= least
    if kept.sum() < 2:
        raise Hope4GenesError(
            f"Fewer than two of the database's types have {counted(least, 'usable marker')} "
            "(present, and not constant). Check that it suits these genes."
        )
    return kept


def fewest_for_a_type(panel: Panel, options: Options) -> int:
    """A type with few markers wins by chance. Few is under 5, or under a third of the median."""
    sizes = panel.sizes()
    usual = min(_FEWEST_FOR_A_TYPE, max(1, int(np.median(sizes[sizes > 0]) // 3)))
    return options.min_markers if options.min_markers > 1 else usual


def note_set_aside(names: Sequence[str], least: int, log: Log) -> None:
    """Say which of a database's types cannot be called."""
    if names:
        lack = "no usable marker" if least == 1 else f"under {least} usable markers"
        log.say("set_aside", classes=names, lack=lack)


def review_database(signature: Signature, dropped: Mapping[str, str], log: Log) -> None:
    """Warn if the data has very few of its markers. Many are always lacking, of other tissues."""
    lists = signature._markers.values()
    listed = np.median([len(genes) for genes in lists])
    matched = np.median([sum(dropped.get(gene) != "absent" for gene in genes) for genes in lists])
    if matched < min(_FEWEST_FOR_A_TYPE, listed / 2):
        log.say("thin_database", n=matched, of=listed)
