"""The further scores of a model of centroids, as Parker et al. (2009) made them for PAM50."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hope4genes._data.card import RiskScores
from hope4genes._data.options import Options
from hope4genes._evidence import RunEvidence
from hope4genes._log import Log
from hope4genes._methods.spearman import Spearman
from hope4genes._model.model import Model

# A score is given only from this share of the model's genes, and of those of proliferation.
_LEAST_SHARE_MEASURED = 0.7
# The cohort's own median must count for this much of the baseline. Against the usual levels of
# another platform, a score is off by up to 17 points, since counts favour long genes and TPM not.
_LEAST_COHORT_WEIGHT = 0.8


def risk_scores(formula: RiskScores, evidence: RunEvidence, log: Log) -> pd.DataFrame:
    """Return each sample's scores, about each gene's median on the sample's own platform."""
    model = evidence.model
    samples = evidence.samples.to_flat_index()
    weights = pd.DataFrame(formula.weights).fillna(0)
    reason = _reason_to_withhold(model, log)
    if reason:
        log.say("no_risk_scores", reason=reason)
        return pd.DataFrame(np.nan, samples, ["proliferation", *weights.columns])

    markers = evidence.store.take(np.arange(len(samples)))
    usual = model.norms.usual
    median = model.centre if usual is None or model.method == "spearman" else usual
    spearman = Spearman(replace(model, centre=median), markers.present, Options())
    terms = pd.DataFrame(spearman.correlations(markers).values, samples, model.classes)
    centred = pd.DataFrame(markers.to_array() - median, samples, model.panel.genes)
    growth = centred.filter(formula.proliferation)
    terms["proliferation"] = (growth.mean(axis=1) - centred.mean(axis=1)) / centred.std(axis=1)
    raw = terms.reindex(columns=weights.index) @ weights
    scores = terms[["proliferation"]].join(100 * (raw - formula.low) / (formula.high - formula.low))

    n_genes = len(model.listed._genes)
    lacks_genes = centred.count(axis=1) < _LEAST_SHARE_MEASURED * n_genes
    lacks_growth = growth.count(axis=1) < _LEAST_SHARE_MEASURED * len(formula.proliferation)
    need_growth = [name for name, terms in formula.weights.items() if "proliferation" in terms]
    scores.loc[lacks_growth, ["proliferation", *need_growth]] = np.nan
    scores.loc[lacks_genes | ~markers.informative] = np.nan
    if (lacks_genes | lacks_growth).any():
        log.say("thin_risk_scores", share=_LEAST_SHARE_MEASURED)
    return scores


def _reason_to_withhold(model: Model, log: Log) -> str:
    """Return why the model's centre is no baseline for these samples, or "" if it is one."""
    if any(message.code == "other_scale" for message in log.doubts()):
        return "the values are on another scale than the reference's"
    if model.norms.baseline is not None and model.norms.cohort_weight < _LEAST_COHORT_WEIGHT:
        return "there were too few tumours, or of too few subtypes, to give one"
    return ""
