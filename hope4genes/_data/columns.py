"""The table of the columns of `Result.calls`. It feeds the calls, the docstrings and the report.

Programs read these by name and by position, so a new column goes last.
"""

from typing import Literal, NamedTuple

STATUSES = ("ok", "unclassified", "no_evidence", "below_threshold")
FLAG_MEANINGS = {
    "unknown": "it fits no class well, and may be of one that the model lacks",
    "mixed": "the markers of two classes are on, as in a doublet or a hybrid tumour",
    "weak": "too little was measured, or the evidence is no better than noise",
    "outlier": "its values are on another scale than the others', or it is no sample at all",
}
FLAGS = ("none", *FLAG_MEANINGS)


class Column(NamedTuple):
    """One row of the table."""

    # A `figure` is the field of the same name in a method's `Outcome`, and is NaN where the method
    # gives none. A `class` is the field `source`. The pipeline itself makes the others.
    kind: Literal["figure", "class", "other"]
    meaning: str
    source: str = ""


COLUMNS = {
    "prediction": Column("class", "The call.", "winner"),
    "confidence": Column("figure", "The chance that the call is right, all things considered."),
    "secondary": Column("class", "The next best class.", "second"),
    "p_value": Column(
        "figure",
        "How often shuffled values would fit as well. It is not the chance that the call is wrong.",
    ),
    "fdr": Column("other", "The p-value, adjusted for the number of samples."),
    "statistic": Column("figure", "The figure that the p-value tests."),
    "energy": Column("figure", "Lower is closer to a memory."),
    "novelty": Column("figure", "Higher if the sample may be of a class that the model lacks."),
    "n_markers": Column("other", "The markers detected in the sample."),
    "status": Column(
        "other",
        "ok, or why there is no call: unclassified (the network reached no class), no_evidence "
        "(markers all missing or equal) or below_threshold (withheld on request).",
    ),
    "nearest": Column("class", "The best class, even if the call was withheld.", "winner"),
    "flag": Column(
        "other",
        "none, or why to doubt the call: "
        + "; ".join(f"{name} ({meaning})" for name, meaning in FLAG_MEANINGS.items())
        + ".",
    ),
}

# These follow the levels of a tree, where they apply. Each has a title and a meaning.
LATER_COLUMNS = {
    "resembles": ("Resembles", "The kind of tumour, tissue or cell that it is most like."),
    "ontology_id": ("Cell Ontology", "The term of the call."),
    "proliferation": ("Proliferation", "PAM50's score: 0 is usual, and above 0 is high."),
    "ror_s": ("ROR-S", "PAM50's risk of recurrence, from the subtypes, on a scale of about 100."),
    "ror_p": ("ROR-P", "The same, from the subtypes and proliferation."),
    "tumour_share": (
        "Tumour share",
        "The share of its RNA that is not from the healthy organ, muscle or fat. A usual tumour, "
        "with its own stroma, is near 1.",
    ),
    "remark": ("Remark", "What the model cannot tell, or what its authors would say of the call."),
}
