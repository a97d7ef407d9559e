"""The gate that a tested model must pass to stay in the catalogue. A test holds each to it."""

from collections.abc import Mapping

# Its errors must be at most this share of those of a rule that always gives the commonest class.
MOST_ERRORS = 0.75
# In %: of its calls above 0.9, so many must be right, and of its controls, so few may be sure.
LEAST_RIGHT_OF_SURE = 90
MOST_SURE_CONTROLS = 2


def faults_of(figures: Mapping[str, float]) -> list[str]:
    """Return each way in which a model with these figures fails, as a sentence."""
    faults = []
    right = min(figures["cohort"], figures.get("alone", 100))
    if 100 - right > MOST_ERRORS * (100 - figures["commonest class"]):
        faults.append("It does not clearly beat the commonest class.")
    if figures["above 0.9"] and figures["right of those"] < LEAST_RIGHT_OF_SURE:
        faults.append("Its calls above 0.9 are wrong too often.")
    controls = [figures[name] for name in ("noise", "other organs") if name in figures]
    if sum(controls) / len(controls) > MOST_SURE_CONTROLS:
        faults.append("It is too often sure of noise and other organs.")
    return faults
