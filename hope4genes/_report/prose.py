"""The report's sentences about the method: a paragraph for a paper, and a glossary."""

from typing import Any

from hope4genes._errors import counted
from hope4genes._model.result import Result
from hope4genes._pipeline.transform import DESCRIPTIONS

_CENTRES = {
    "cohort": "Each gene was centred within the cohort.",
    "none": "Values were taken as log ratios and not centred.",
    "sample": "Markers were ranked within each sample.",
}
_THRESHOLDS = {
    "max_fdr": "an FDR above",
    "max_p": "a p-value above",
    "min_confidence": "a confidence below",
    "max_novelty": "a novelty above",
}
_PAPER = (
    'Cantini and Caselle, "Hope4Genes: a Hopfield-like class prediction algorithm for '
    'transcriptomic data"'
)


def methods_paragraph(result: Result) -> str:
    """What was done, with this run's own figures and settings."""
    record, calls, coverage = result.provenance, result.calls, result.coverage
    options, classes = record["options"], result.scores.columns
    sentences = [
        f"We classified {counted(len(calls), 'sample')} into {len(classes)} classes "
        f"({', '.join(classes)}) with hope4genes {record['version']} (seed {record['seed']}), "
        f"using {coverage['used'].sum():,} of {coverage['listed'].sum():,} markers.",
        *_preparation(options),
        _method(record["method"], options),
        "False discovery rates (FDR) were computed over the samples by the Benjamini-Hochberg "
        "procedure.",
    ]
    if limits := [f"{t} {options[k]:g}" for k, t in _THRESHOLDS.items() if options[k] is not None]:
        sentences.append(f"Samples with {' or '.join(limits)} were left unassigned.")
    called = calls[calls["status"] == "ok"]
    sentences.append(
        f"A class was assigned to {counted(len(called), 'sample')}, of which "
        f"{(called['fdr'] < 0.05).sum():,} had an FDR below 0.05."
    )
    return " ".join(sentences)


def _preparation(options: dict[str, Any]) -> list[str]:
    sentences = []
    transform = options["transform"]
    if "assays" in options:
        sentences.append(
            f"The assays ({options['assays']}) were scored apart, and their log odds summed."
        )
        for entry in transform.split("; "):
            assay, _, own = entry.rpartition(": ")
            if own != "none" and own in DESCRIPTIONS:
                sentences.append(f"Values of {assay} were {DESCRIPTIONS[own]}.")
    elif transform != "none":
        sentences.append(f"Values were {DESCRIPTIONS[transform]}.")
    if options["reference"]:
        sentences.append("Each sample was compared with a reference that was fitted beforehand.")
    elif options["batch"] is not None:
        sentences.append("Each gene was centred within each batch.")
    else:
        sentences.append(_CENTRES[options["center"]])
    return sentences


def _method(method: str, options: dict[str, Any]) -> str:
    if method == "ntp":
        return (
            "Nearest Template Prediction (Hoshida 2010) gave each sample the class whose template "
            "had the highest cosine with it. P-values compared that cosine with those of "
            f"{options['shuffles']:,} random draws from the sample's genes."
        )
    if method == "classic":
        gamma = options["gamma"]
        most = "as many markers as the smallest" if gamma == "smallest" else f"{gamma:,} markers"
        rule = "the paper" if options["rule"] == "paper" else "the authors' scripts"
        return (
            f"The signs of these values started a Hopfield-like network ({_PAPER}), with the "
            f"update rule of {rule} and at most {most} per class. The call was the commonest "
            f"outcome of {counted(options['replicas'], 'run')}. P-values compared the starting "
            f"energy with that of those among {options['shuffles']:,} shuffles of the sample "
            "that reached the same class."
        )
    call = (
        "Each sample's overlaps with the classes' markers were compared with the memories of a "
        "Hopfield network with continuous states (Ramsauer et al. 2020; the graded method, which "
        f"extends {_PAPER}), and the strongest memory gave the call."
        if options["center"] == "cohort"
        else "Each sample was given the class whose markers had the highest mean."
    )
    return (
        f"{call} P-values tested whether the markers of that class were higher than the other "
        "markers, by a moment approximation to the permutation distribution, with a Bonferroni "
        "correction for the choice of class."
    )


def glossary(result: Result) -> dict[str, object]:
    """The meaning of each column that this result fills."""
    method = result.provenance["method"]
    by_method = {
        "graded": {
            "confidence": "The probability of the call, supposing that the sample is of one of "
            "the signature's classes.",
            "statistic": "The z-score of the called class's markers against the other markers.",
            "energy": "Lower is closer to a memory.",
        },
        "classic": {
            "confidence": "The share of the runs that ended in the call.",
            "statistic": "The starting energy.",
            "energy": "The network's energy at the start.",
        },
        "ntp": {"statistic": "The cosine with the called class's template."},
    }
    meanings = {
        "secondary": "The next best class.",
        "p_value": "How often shuffled values would fit as well. It is not the chance that the "
        "call is wrong.",
        "fdr": "The p-value, adjusted for the number of samples.",
        "novelty": "Higher if the sample may be of a class that the signature lacks.",
        "n_markers": "The markers detected in the sample.",
        "status": "ok, or why there is no call: unclassified (the network reached no class), "
        "no_evidence (markers all missing or equal) or below_threshold.",
        **by_method[method],
    }
    filled = result.calls.columns[result.calls.notna().any()]
    return {name: meanings[name] for name in filled if name in meanings}
