"""PAM50's proliferation and risk-of-recurrence scores, as in the code of Parker et al. (2009)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._evidence import RunEvidence
from hope4genes._log import Log
from hope4genes._methods.spearman import Spearman
from hope4genes._model.model import Model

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


# A score is given only from this share of the model's genes, and of those of proliferation.
_LEAST_SHARE_MEASURED = 0.7
# The cohort's own median must count for this much of the baseline. Against the usual levels of
# another platform, a score is off by up to 17 points, since counts favour long genes and TPM not.
_LEAST_SAY = 0.8


def risk_scores(evidence: RunEvidence, log: Log) -> pd.DataFrame:
    """Return each sample's three scores, about each gene's median on the sample's own platform."""
    model = evidence.model
    samples = evidence.samples.to_flat_index()
    if reason := _reason_to_withhold(model, log):
        log.say("no_risk_scores", reason=reason)
        return pd.DataFrame(np.nan, samples, ["proliferation", *_WEIGHTS.columns])

    markers = evidence.store.take(np.arange(len(samples)))
    usual = model.norms.usual
    median = model.centre if usual is None or model.method == "spearman" else usual
    spearman = Spearman(replace(model, centre=median), markers.present, Options())
    terms = pd.DataFrame(spearman.correlations(markers).values, samples, model.classes)
    centred = pd.DataFrame(markers.to_array() - median, samples, model.panel.genes)
    growth = centred.filter(_PROLIFERATION)
    terms["proliferation"] = (growth.mean(axis=1) - centred.mean(axis=1)) / centred.std(axis=1)
    raw = terms.reindex(columns=_WEIGHTS.index) @ _WEIGHTS
    scores = terms[["proliferation"]].join(100 * (raw + 0.35) / 0.85)

    n_genes = len(model.listed.table)  # type: ignore[attr-defined]
    lacks_genes = centred.count(axis=1) < _LEAST_SHARE_MEASURED * n_genes
    lacks_growth = growth.count(axis=1) < _LEAST_SHARE_MEASURED * len(_PROLIFERATION)
    scores.loc[lacks_growth, ["proliferation", "ror_p"]] = np.nan
    scores.loc[lacks_genes | ~markers.informative] = np.nan
    if (lacks_genes | lacks_growth).any():
        log.say("thin_risk_scores", share=_LEAST_SHARE_MEASURED)
    return scores


def _reason_to_withhold(model: Model, log: Log) -> str:
    """Return why the model's centre is no baseline for these samples, or "" if it is one."""
    if any(message.code == "other_scale" for message in log.doubts()):
        return "the values are on another scale than the reference's"
    if model.norms.home is not None and model.norms.say < _LEAST_SAY:
        return "there were too few tumours, or of too few subtypes, to give one"
    return ""
