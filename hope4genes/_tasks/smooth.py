"""Average each cell's scores with its neighbours', and call it again."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.result import Result
from hope4genes._data.tree import best_two, lineages
from hope4genes._errors import Hope4GenesError
from hope4genes._finish import with_columns_of_classes
from hope4genes._messages import Message
from hope4genes._methods import method_named
from hope4genes._tasks.groups import best_sibling

# Neighbours share their errors. So with a bare majority, a whole region would get a wrong subtype.
# A call goes down to a child that holds this share of its parent's score.
_CLEAR = 0.6
# And only if the cell's own scores give that child this share.
_OWN_SHARE = 0.5


def neighbour_graph(adata: Any, smooth: Any) -> Any:
    """The weights of each cell's neighbours, as CSR. `smooth` is True, or a key of `obsp`."""
    name = "connectivities" if smooth is True else smooth
    if not isinstance(name, str) or name not in adata.obsp:
        raise Hope4GenesError(
            f"smooth= needs the neighbour graph obsp[{name!r}], which is not there. Run "
            "scanpy.pp.neighbors first, or name another graph."
        )
    graph = sparse.csr_matrix(adata.obsp[name], dtype=np.float64)
    if not (np.isfinite(graph.data) & (graph.data >= 0)).all():
        raise Hope4GenesError(
            f"obsp[{name!r}] has negative or missing weights. Name another graph."
        )
    return graph


def _as_far_as_supported(best: np.ndarray, totals: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return each call, or the parent at which the cell's own `totals` favour another child."""
    paths, cells = lineages(parents)[best], np.arange(len(best))
    for depth in range(paths.shape[1] - 1, 0, -1):
        child, parent = paths[:, depth], paths[:, depth - 1]
        is_against = totals[cells, child] < _OWN_SHARE * totals[cells, parent]
        best = np.where((child >= 0) & is_against, parent, best)
    return best


def smoothed(result: Result, graph: Any) -> Result:
    """A cell counts as one neighbour of weight 1. One without a call stays so, and has no say."""
    calls, values, parents = result.calls, result.scores.to_numpy(np.float64), result._parents
    has_class = calls["nearest"].notna().to_numpy()
    known = ~np.isnan(values) & has_class[:, None]
    own = np.where(known, values, 0)
    with np.errstate(invalid="ignore"):
        means = (own + graph @ own) / (known + graph @ known)
    scores = np.where(has_class[:, None], means, values)
    best, second, totals = best_two(scores, parents, _CLEAR)
    own_best, _, own_totals = best_two(values, parents)
    # A cell that has changed its lineage knows nothing of the new one's subtypes.
    tops = lineages(parents)[:, 0]
    supported = np.where(
        tops[best] == tops[own_best], _as_far_as_supported(best, own_totals, parents), best
    )
    second = np.where(supported == best, second, best_sibling(totals, supported, parents))
    best = supported

    def column(name: str, codes: np.ndarray, shown: str) -> pd.Categorical:
        codes = np.where(calls[shown].notna(), codes, -1)
        return pd.Categorical.from_codes(codes, dtype=calls[name].dtype)

    record = result.provenance
    are_shares = method_named(record["method"]).describe(record["options"]).scores_are_shares
    rows, old = np.arange(len(best)), calls["nearest"].cat.codes.to_numpy()
    # What its flag took off a cell's confidence stays off.
    kept = calls["confidence"].to_numpy() / own_totals[rows, old].clip(1e-12)
    calls = calls.assign(
        prediction=column("prediction", best, "prediction"),
        secondary=column("secondary", second, "prediction"),
        nearest=column("nearest", best, "nearest"),
    )
    if are_shares:
        calls["confidence"] = np.where(has_class, kept * totals[rows, best], np.nan)
    line, codes = Message("smoothed", {}).text, record["codes"]
    codes = codes | {"decisions": [*codes["decisions"], "smoothed"]}
    return replace(
        result,
        calls=with_columns_of_classes(calls, parents, result._evidence.card),
        scores=pd.DataFrame(scores, result.scores.index, result.scores.columns),
        provenance=record | {"decisions": [*record["decisions"], line], "codes": codes},
    )
