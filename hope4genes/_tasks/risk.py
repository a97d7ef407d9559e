"""PAM50's proliferation and risk-of-recurrence scores, as in the code of Parker et al. (2009)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._evidence import RunEvidence
from hope4genes._methods.spearman import Spearman

_PROLIFERATION = (
    *("BIRC5", "CCNB1", "CDC20", "CDCA1", "CEP55", "KNTC2"),
    *("MKI67", "PTTG1", "RRM2", "TYMS", "UBE2C"),
)
# Of the correlation with each centroid, and of the proliferation score.
_WEIGHTS = pd.DataFrame(
    {
        "ror_s": [0.04210193, 0.12466938, -0.35235561, 0.14213283, 0],
        "ror_p": [-0.0009299747, 0.0692289192, -0.0951505484, 0.0493487685, 0.3385116381],
    },
    index=["Basal", "Her2", "LumA", "LumB", "proliferation"],
)


def risk_scores(evidence: RunEvidence) -> pd.DataFrame:
    """They are taken about each gene's median: the home's, or the cohort's if it has a say."""
    model, markers = evidence.model, evidence.store.take(np.arange(len(evidence.samples)))
    norms = model.norms
    median = model.centre if norms.usual is None or model.method == "spearman" else norms.usual
    if norms.home is not None:
        median = norms.home + norms.say * (median - norms.home)
    method = Spearman(replace(model, centre=median), markers.present, Options())
    terms = pd.DataFrame(method.correlations(markers).values, columns=model.classes)
    x = pd.DataFrame(markers.to_array() - median, columns=model.panel.genes)
    terms["proliferation"] = (x.filter(_PROLIFERATION).mean(axis=1) - x.mean(axis=1)) / x.std(
        axis=1
    )
    scores = 100 * (terms.reindex(columns=_WEIGHTS.index) @ _WEIGHTS + 0.35) / 0.85
    scores = terms[["proliferation"]].join(scores).set_axis(evidence.samples.to_flat_index())
    return scores[markers.informative]
