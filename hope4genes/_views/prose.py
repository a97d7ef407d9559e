"""A result in sentences: a paragraph for a paper, a glossary and the settings."""

from typing import Any

from hope4genes._data.columns import COLUMNS, LATER_COLUMNS
from hope4genes._data.levels import level_columns
from hope4genes._data.options import THRESHOLDS
from hope4genes._data.result import MANY_CLASSES, Result, named_model
from hope4genes._errors import counted, examples
from hope4genes._methods import method_named, options_unused_by
from hope4genes._model.scale import DESCRIPTIONS
from hope4genes._views.facts import check_result, description, has_runs

_CENTRES = {
    "cohort": "Each gene was centred within the cohort.",
    "none": "Values were taken as log ratios and not centred.",
    "(given)": "Each gene was centred on a given value.",
    "sample": "Markers were ranked within each sample.",
}


def methods_text(result: Result) -> str:
    """A paragraph on what was done, with this run's figures and settings, to paste into a paper.

    Parameters
    ----------
    result : Result
        What `classify` returned.

    Returns
    -------
    str

    Examples
    --------
    >>> golub = h4g.datasets.golub()
    >>> h4g.methods_text(h4g.classify(golub.expression, golub.signature))[:39]
    'We classified 18 samples into 2 classes'
    """
    check_result(result)
    record, calls, coverage = result.provenance, result.calls, result.coverage
    options, classes = record["options"], result.scores.columns
    sentences = [
        f"We classified {counted(len(calls), 'sample')} into {len(classes)} classes "
        f"({examples(classes, MANY_CLASSES)}) with hope4genes {record['version']} "
        f"(seed {record['seed']}), "
        f"using {coverage['used'].sum():,} of {coverage['listed'].sum():,} markers.",
        *(_model(record) if "model" in record else []),
        *_preparation(options, record.get("home") if was_homed(record) else None),
        description(result).paragraph,
        what_was_learned(result),
    ]
    if len(calls) > 1:
        sentences.append(
            "False discovery rates (FDR) were computed over the samples by the Benjamini-Hochberg "
            "procedure."
        )
    given = [name for name in THRESHOLDS if options.get(name) is not None]
    if limits := [f"{THRESHOLDS[name].phrase} {options[name]:g}" for name in given]:
        sentences.append(f"Samples with {' or '.join(limits)} were left unassigned.")
    if flagged := result._flag_counts():
        counts = ", ".join(f"{n:,} as {flag}" for flag, n in flagged.items())
        fate = "left unassigned" if options.get("abstain") else "kept with their calls"
        sentences.append(f"Doubtful samples were flagged ({counts}), and were {fate}.")
    called = calls[calls["status"] == "ok"]
    if len(calls) > 1:
        sentences.append(
            f"A class was assigned to {counted(len(called), 'sample')}, of which "
            f"{(called['fdr'] < 0.05).sum():,} had an FDR below 0.05."
        )
    return " ".join(sentences)


def _model(record: dict[str, Any]) -> list[str]:
    is_theirs = record.get("is_authors_rule", True)
    rule = "" if is_theirs else ", called by the rule below and not by its authors' own"
    tested = [f"How it did in tests: {record[key]}" for key in {"model_validation"} & record.keys()]
    return [f"The model was {named_model(record)}{rule}.", *tested]


def was_homed(record: dict[str, Any]) -> bool:
    """Whether the run set its samples against a home, by its provenance."""
    return "home" in record.get("codes", {}).get("decisions", ())


def _preparation(options: dict[str, Any], home: str | None) -> list[str]:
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
    elif home:
        sentences.append(
            f"Each gene was centred on half of its usual level in {home}, and that centre moved "
            "towards the cohort's own as far as the cohort held several classes."
        )
    else:
        sentences.append(_CENTRES[options["center"]])
    return sentences


def what_was_learned(result: Result) -> str:
    """From the cohort, or from the reference's."""
    options, origin = result.provenance["options"], result.provenance.get("origin")
    learned = description(result).learned
    if not options["reference"]:
        if options["center"] != "cohort" or result.provenance.get("n_samples") == 1:
            return "Nothing was learned from the cohort, so no call depended on the other samples."
        return (
            f"From the cohort itself, without labels, the method learned {learned}. So each call "
            "depended on the other samples."
        )
    source = f"From the reference's own cohort, the method had learned {learned}."
    if origin and origin["labelled"] and origin["n_samples"] == result.scores.shape[1]:
        source = "The reference held one given profile for each class."
    elif origin:
        cohort = counted(origin["n_samples"], f"{'un' * (not origin['labelled'])}labelled sample")
        source = f"From the reference's {cohort}, the method had learned {learned}."
    if options.get("adapt"):
        return f"{source} The shift to this platform was then learned from the cohort, unlabelled."
    return f"{source} Nothing was learned from the data that was classified."


def evidence_terms(result: Result) -> dict[str, object]:
    """The words that go with one sample's genes."""
    terms: dict[str, object] = {
        "Marks": "The classes of which the gene is a marker. A marker of another class speaks for "
        "the call when it is low.",
        "z": "The gene's standardised value: 0 is usual, above 0 is high and below 0 is low.",
    }
    if has_runs(result):
        return terms | {
            "Starts": "Whether the marker was on when the network started.",
            "Ends on": "The share of the runs at whose end it was on.",
        }
    return terms | {
        "Lead": f"How far the call is ahead of the runner-up, in {description(result).lead_unit}.",
        "Contribution": "The gene's part in the lead.",
        "Baseline": "The part of the lead that no gene of this sample gives, as when one class "
        "is commoner.",
    }


def glossary(result: Result) -> dict[str, object]:
    """The meaning of each column that this result fills."""
    own, filled = description(result).columns, result.calls.columns[result.calls.notna().any()]
    meanings: dict[str, object] = {
        name: own.get(name) or COLUMNS[name].meaning
        for name in filled
        if name in COLUMNS and name != "prediction"
    }
    if levels := level_columns(result.calls):
        meanings[", ".join(levels)] = "The path from the top of the tree down to the call."
    return meanings | {name: LATER_COLUMNS[name][1] for name in LATER_COLUMNS if name in filled}


def settings(result: Result) -> dict[str, object]:
    """The options that bear on this result."""
    options, method = result.provenance["options"], method_named(result.provenance["method"])
    unused = options_unused_by(result.provenance["method"]) | {"threads", "block_size"}
    unused |= {"center"} if options["reference"] else {"adapt"}
    is_fitted = options["center"] == "cohort" and not options["reference"]
    if not (is_fitted and len(result.calls) > options["max_fit_samples"]):
        unused |= (
            {"max_fit_samples"} if "shuffles" in method.options else {"max_fit_samples", "seed"}
        )
    return {name: v for name, v in options.items() if v is not None and name not in unused}
