"""The chance that a call is right, from coefficients that were fitted on real studies.

benchmarks/confidence_fit.py fits them, and writes data/models/confidence.json. The equations are
in docs/method-confidence.md. Each function takes other coefficients too, so that the fit can try
them.
"""

import json
from collections.abc import Mapping
from functools import cache

import numpy as np

from hope4genes._data.card import Card
from hope4genes._data.columns import FLAG_MEANINGS, FLAGS
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._shipped import shipped

Coefficients = Mapping[str, float]
Terms = dict[str, np.ndarray]

# Above this, a call is "very likely". No call of an untested model goes above it.
VERY_LIKELY = 0.9
# Under this, a call is in doubt, and no page gives it as the answer.
LIKELY = 0.6
# A tumour holds much of its organ, and a biopsy can miss it. So a sample that resembles the healthy
# organ is taken as no more likely to come from a patient with no cancer than from one with it.
NO_TUMOUR_SEEN = 0.5
# This keeps log odds and quotients finite.
_LEAST_SHARE = 1e-12


@cache
def fitted(name: str) -> Coefficients:
    """Return the coefficients of a family of models, or of an atlas's tissue check."""
    return json.loads(shipped("models", "confidence.json").read_text("utf-8"))[name]


def with_own_fit(family: str, model: Model) -> str:
    """Return the name of a model's coefficients. Atlases of cells err unlike those of tissues."""
    return "atlases of cells" if family == "atlases" and model.card.of_cells else family


def terms_of_the_tissue(
    log_odds: np.ndarray, sharpness: float, is_home: np.ndarray, is_healthy: np.ndarray
) -> Terms:
    """Return the evidence that each sample is of the home's kind.

    `log_odds` is samples x the atlas's classes: each likeness, times a `sharpness` that grows with
    the number of genes. So with few genes every term is small, and the chance is near its prior.
    """

    def best_of(classes: np.ndarray) -> np.ndarray:
        return log_odds.max(axis=1, where=classes, initial=0)

    at_home = best_of(is_home)
    best = best_of(is_home | ~is_healthy)
    return {
        "prior": np.ones(len(log_odds)),
        "genes": np.full(len(log_odds), sharpness),
        # A tumour of a nearby organ is somewhat like the home too. So the likeness to the home is
        # multiplied by its share of the sample's best likeness, which is 1 if the home is the best.
        "like the home": at_home * at_home / (best + _LEAST_SHARE),
        "more like another kind": best - at_home,
        "more like healthy tissue": (best_of(is_healthy) - at_home).clip(0),
    }


def chance_of_home(terms: Terms, coefficients: Coefficients) -> np.ndarray:
    """Return the chance that each sample is of the home's kind, by logistic regression."""
    return _logistic(sum(coefficients[name] * values for name, values in terms.items()))


def terms_of_the_call(outcome: Outcome, tumour_shares: np.ndarray | None) -> Terms:
    """Return each call's margin in log odds, and the reasons to doubt it, each from 0 to 1."""
    assert outcome.confidence is not None and outcome.measured is not None
    share = outcome.confidence.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
    healthy = np.zeros(len(share)) if tumour_shares is None else np.nan_to_num(1 - tumour_shares)
    return {
        "margin": np.log(share / (1 - share)),
        "any call": np.ones(len(share)),  # even the widest margin is now and then wrong
        "unmeasured": 1 - outcome.measured,
        "healthy tissue": healthy**2,  # a little is allowed for, and much cannot be
        **{name: outcome.flag == FLAGS.index(name) for name in FLAG_MEANINGS},
    }


def chance_of_being_right(terms: Terms, coefficients: Coefficients) -> np.ndarray:
    """Return the chance that each call is right, if its sample is of the model's kind."""
    doubt = sum(coefficients[name] * values for name, values in terms.items() if name != "margin")
    # The slope draws log odds towards 0. That would raise the chance of a call whose share is under
    # a half, so such a call keeps its own log odds.
    margin = np.minimum(coefficients["margin"] * terms["margin"], terms["margin"])
    return _logistic(margin) * np.exp(-doubt)


def settle_confidence(
    outcome: Outcome,
    model: Model,
    family: str,
    home_chances: np.ndarray | None,
    tumour_shares: np.ndarray | None,
) -> None:
    """Change each call's confidence from its share of the scores to the chance that it is right."""
    if outcome.confidence is None:
        return
    coefficients = fitted(with_own_fit(family, model))
    chances = chance_of_being_right(terms_of_the_call(outcome, tumour_shares), coefficients)
    if home_chances is not None:  # a sample of another kind is of none of the classes
        chances *= home_chances
    chances[model.sees_no_tumour[outcome.winner]] *= NO_TUMOUR_SEEN
    outcome.confidence = np.minimum(chances, ceiling_of(model.card))


def ceiling_of(card: Card) -> float:
    """Return the highest confidence that a model's tests allow."""
    return VERY_LIKELY if card.is_untested else card.most_confidence


def _logistic(log_odds: np.ndarray | float) -> np.ndarray:
    return (1 + np.tanh(log_odds / 2)) / 2  # which cannot overflow
