"""A result in sentences: a paragraph for a paper, a glossary and the settings."""

from collections.abc import Mapping
from typing import Any

from hope4genes._data.columns import COLUMNS, LATER_COLUMNS
from hope4genes._data.levels import level_columns
from hope4genes._data.options import THRESHOLDS
from hope4genes._data.result import MANY_CLASSES, Result, named_model
from hope4genes._errors import counted
from hope4genes._methods import method_named, options_unused_by
from hope4genes._model.scale import DESCRIPTIONS, EACH
from hope4genes._views.facts import card_of, check_result, description, has_runs, model_of

_CENTRES = {
    "cohort": "Each gene was centred within the cohort.",
    "none": "Values were not centred.",
    "(given)": "Each gene was centred on a given value.",
    "sample": "Markers were ranked within each sample.",
}
# The steps that a run took if it has the message of that code.
_STEPS_BY_CODE = {
    "site": "Genes that are high in healthy {site}, the site of the biopsy, were left out.",
    "smoothed": "Each cell's scores were averaged with those of its neighbours.",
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
    sentences = [
        _opening(result),
        *_model(result),
        *_preparation(result),
        description(result).paragraph,
        *_step(result.provenance, "smoothed"),
        what_was_learned(result),
        *_doubt(result),
        *_outcome(result),
    ]
    return " ".join(sentences)


def _opening(result: Result) -> str:
    record, classes = result.provenance, result.scores.columns
    names = f" ({', '.join(classes)})" if len(classes) <= MANY_CLASSES else ""
    seed = f" (seed {record['seed']})" if "seed" in settings(result) else ""
    n_used, of_what = result._markers_used()
    return (
        f"We classified {counted(len(result.calls), 'sample')} into {len(classes)} classes{names} "
        f"with hope4genes {record['version']}{seed}, using {n_used:,} {of_what}."
    )


def _model(result: Result) -> list[str]:
    record, card = result.provenance, card_of(result)
    if "model" not in record:
        return []
    rule = ""
    if not record.get("is_authors_rule", True):
        rule = ", called by the rule below"
        rule += " and not by its authors' own" if card.authors_method else ""
    elif card.authors_method:
        rule = ", called by its authors' own rule"
    sentences = [f"The model was {named_model(record)}{rule}."]
    if "model_validation" in record:
        how = ", with its default settings" if card.figures else ""
        sentences.append(f"How it did in tests{how}: {record['model_validation']}")
    return sentences


def was_homed(record: dict[str, Any]) -> bool:
    """Whether the run set its samples against a home, by its provenance."""
    return _has_said(record, "home")


def _has_said(record: Mapping[str, Any], code: str) -> bool:
    return code in record.get("codes", {}).get("decisions", ())


def _step(record: Mapping[str, Any], code: str) -> list[str]:
    return [_STEPS_BY_CODE[code].format(**record["options"])] if _has_said(record, code) else []


def weight_of_cohort(result: Result) -> float:
    """How far the centre was the cohort's own, from 0 to 1, and not the baseline of its home."""
    model = model_of(result)
    if model is None or not was_homed(result.provenance):
        return 1.0
    return model.norms.cohort_weight


def _preparation(result: Result) -> list[str]:
    record = result.provenance
    options = record["options"]
    sentences = [*_transforms(options), *_step(record, "site")]
    method = method_named(record["method"])
    has_shares = "tumour_share" in result.calls and options.get("site") is None
    if card_of(result).allows_for_healthy and method.allows_for_healthy and has_shares:
        sentences.append("Each sample's estimated share of healthy tissue was taken out first.")
    if settings(result).get("use_weights") is False:
        sentences.append("The markers' weights were not used.")
    takes_a_centre = not (method.ranks_all_genes or method.compares_within)
    if takes_a_centre and not options["reference"]:
        sentences.append(_centring(result))
    return sentences


def _transforms(options: Mapping[str, Any]) -> list[str]:
    def change(whose: str, transform: str) -> list[str]:
        if transform == EACH:
            return [f"Values{whose} were brought to logs, unless they were logs already."]
        is_changed = transform != "none" and transform in DESCRIPTIONS
        return [f"Values{whose} were {DESCRIPTIONS[transform]}."] if is_changed else []

    if "assays" not in options:
        return change("", options["transform"])
    sentences = [f"The assays ({options['assays']}) were scored apart, and their scores combined."]
    for entry in options["transform"].split("; "):
        assay, _, transform = entry.rpartition(": ")
        sentences += change(f" of {assay}", transform)
    return sentences


def _centring(result: Result) -> str:
    options, weight = result.provenance["options"], weight_of_cohort(result)
    if options["batch"] is not None:
        return "Each gene was centred within each batch."
    if weight == 1:
        return _CENTRES[options["center"]]
    how_far = "at least halfway" if card_of(result).is_median_centred else "halfway"
    baseline = (
        f"Each gene's baseline lay {how_far} from the mean of all markers to the gene's usual "
        f"level in {result.provenance['home']}, on the scale of the data."
    )
    if weight == 0:
        return f"{baseline} The gene was centred on that."
    return f"{baseline} The gene was centred {weight:.0%} of the way from that to the cohort's own."


def what_was_learned(result: Result) -> str:
    """From the cohort, or from the reference's."""
    options, origin = result.provenance["options"], result.provenance.get("origin")
    learned = description(result).learned
    if not options["reference"]:
        if options["center"] != "cohort" or result.provenance.get("n_samples") == 1:
            return "No call depended on any other sample."
        if weight_of_cohort(result) == 0:
            return "The cohort set only the scale, so each call depended little on the others."
        return (
            f"From the cohort itself, without labels, the method learned {learned}. So each call "
            "depended on the other samples."
        )
    source = f"From the reference's own cohort, the method had learned {learned}."
    if origin and origin["labelled"] and origin["n_samples"] == result.scores.shape[1]:
        source = "The model held one given profile for each class."
    elif origin:
        cohort = counted(origin["n_samples"], f"{'un' * (not origin['labelled'])}labelled sample")
        source = f"From the reference's {cohort}, the method had learned {learned}."
    if _has_said(result.provenance, "adapted"):
        return f"{source} The shift to this platform was then learned from the cohort, unlabelled."
    return f"{source} Nothing was learned from the data that was classified."


def _doubt(result: Result) -> list[str]:
    """Return the sentences on the tissue check, the confidence and the flags."""
    record, calls = result.provenance, result.calls
    sentences = []
    if "home" in record and "resembles" in calls:
        sentences.append("Each sample was compared with an atlas, to check its kind of tissue.")
    if calls["confidence"].notna().any():
        sentences.append(
            "A call's confidence, the chance that it is right, was estimated from its lead and "
            "from any reasons for doubt, with coefficients that were fitted on other studies."
        )
    flagged = result._flag_counts()
    if flagged:
        counts = ", ".join(f"{n:,} as {flag}" for flag, n in flagged.items())
        fate = ", and were left unassigned" if record["options"].get("abstain") else ""
        sentences.append(f"Doubtful samples were flagged ({counts}){fate}.")
    return sentences


def _outcome(result: Result) -> list[str]:
    options, calls = result.provenance["options"], result.calls
    sentences = []
    given = [name for name in THRESHOLDS if options.get(name) is not None]
    if given:
        limits = " or ".join(f"{THRESHOLDS[name].phrase} {options[name]:g}" for name in given)
        sentences.append(f"Samples with {limits} were left unassigned.")
    if len(calls) > 1:
        called = calls[calls["status"] == "ok"]
        sentences.append(
            f"A class was assigned to {counted(len(called), 'sample')}, of which "
            f"{(called['fdr'] < 0.05).sum():,} had a false discovery rate (Benjamini-Hochberg) "
            "below 0.05."
        )
    return sentences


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
    n_samples = result.provenance.get("n_samples", len(result.calls))
    if not (is_fitted and n_samples > options["max_fit_samples"]):
        unused |= (
            {"max_fit_samples"} if "shuffles" in method.options else {"max_fit_samples", "seed"}
        )
    return {name: v for name, v in options.items() if v is not None and name not in unused}
