"""A result in sentences: a paragraph for a paper, a glossary and the settings."""

from typing import Any

from hope4genes._errors import counted, examples
from hope4genes._methods import method_named, method_names
from hope4genes._model.columns import COLUMNS
from hope4genes._model.options import THRESHOLDS
from hope4genes._model.result import MANY_CLASSES, Result, named_model
from hope4genes._pipeline.levels import level_columns
from hope4genes._pipeline.transform import DESCRIPTIONS
from hope4genes._views.facts import description

_CENTRES = {
    "cohort": "Each gene was centred within the cohort.",
    "none": "Values were taken as log ratios and not centred.",
    "(given)": "Each gene was centred on a given value.",
    "sample": "Markers were ranked within each sample.",
}


def methods_paragraph(result: Result) -> str:
    """What was done, with this run's own figures and settings."""
    record, calls, coverage = result.provenance, result.calls, result.coverage
    options, classes = record["options"], result.scores.columns
    sentences = [
        f"We classified {counted(len(calls), 'sample')} into {len(classes)} classes "
        f"({examples(classes, MANY_CLASSES)}) with hope4genes {record['version']} "
        f"(seed {record['seed']}), "
        f"using {coverage['used'].sum():,} of {coverage['listed'].sum():,} markers.",
        *([f"The model was {named_model(record)}."] if "model" in record else []),
        *_preparation(options),
        description(result).paragraph,
        "False discovery rates (FDR) were computed over the samples by the Benjamini-Hochberg "
        "procedure.",
    ]
    given = [name for name in THRESHOLDS if options.get(name) is not None]
    if limits := [f"{THRESHOLDS[name].phrase} {options[name]:g}" for name in given]:
        sentences.append(f"Samples with {' or '.join(limits)} were left unassigned.")
    if flagged := result._flag_counts():
        counts = ", ".join(f"{n:,} as {flag}" for flag, n in flagged.items())
        fate = "left unassigned" if options.get("abstain") else "kept with their calls"
        sentences.append(f"Doubtful samples were flagged ({counts}), and were {fate}.")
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
        if options.get("adapt"):
            sentences.append("The reference was first moved to the platform of the cohort.")
    elif options["batch"] is not None:
        sentences.append("Each gene was centred within each batch.")
    else:
        sentences.append(_CENTRES[options["center"]])
    return sentences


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
    return meanings


def settings(result: Result) -> dict[str, object]:
    """The provenance's plain values, without the options that only other methods use."""
    record = result.provenance
    foreign = {option for name in method_names() for option in method_named(name).options}
    foreign -= set(method_named(record["method"]).options)
    left_out = {"decisions", "warnings", "options", *foreign}
    entries = record | record["options"]
    return {name: v for name, v in entries.items() if v is not None and name not in left_out}
