"""What a run says about its input. A message is a code and its fields, and its text is made last.

Only the fields in `PRIVATE` may name a sample, and a message that has one is never saved in a
reference. What a reader says of a file may quote any of it, so that is never saved either.
A patient's page from a cohort shows only the messages that are listed in `ABOUT_THE_MODEL`.
"""

from string import Formatter
from typing import Any, NamedTuple

from hope4genes._errors import counted, examples
from hope4genes._input_messages import INPUT_NOTES, INPUT_WARNINGS

PRIVATE = frozenset({"samples", "labels", "text"})
_USE_MAP = "Check the gene ids, or translate them with gene_map=."

# In a text, {n:gene} gives "3 genes" for a number or a list, and {genes} the first few of a list.
NOTES = {
    "transform": "The values look like {seen}, so they were {change}. Set transform= to override.",
    "transform_frozen": "The values were {change}, as the reference's were. Set transform= to "
    "override.",
    "unlogged": "The {what} look like {base}, so they were unlogged. Set transform= if they are "
    "not logs.",
    "infinite": "Infinite values were treated as missing.",
    "repeated_genes": "Several rows for {genes:marker} ({genes}): used their {rule}. Set "
    "duplicates= to override.",
    "unused_markers": "Left out {genes:marker} {reason}: {genes}.",
    "set_aside": "Set aside {classes:type} of the database with {lack}: {classes}. Set "
    "min_markers= or database= to override.",
    "database": "Took the signature as a database. The data seems to hold {n:,} of its {of:,} "
    "types ({found}), and the others need strong evidence. Set database= to override.",
    "subset": "Fitted on {n:,} of the {of:,} samples. Set max_fit_samples= to override.",
    "labelled": "Classes were learned from the {n:,} labelled samples.",
    "given_centre": "Each gene was centred on its value in center=.",
    "undivided": "Not divided further, for lack of {n} samples or of two children with usable "
    "markers: {classes}.",
    "flattened": "Going from coarse to fine needs one assay, the default center=, and a method "
    "other than classic or ntp. So the tree's finest classes were used, each with its ancestors' "
    "markers too.",
    "as_markers": "{method} takes markers, so each gene was listed under its highest centroid.",
    "as_centroids": "The centroids lie about 0, so they were taken as distances from a cohort's "
    'centre. If they are absolute levels, set method="profile".',
    "as_profiles": "The centroids were taken as absolute levels, so each sample is called alone. "
    """If they are distances from a cohort's centre, set method="centroid".""",
    "home": "The samples were set against what is usual for {home}, {how}. The cohort's own centre "
    "counted for {weight:.0%}. Set home= to override.",
    "untested": "The model is untested: there was no independent data to try it on. So no call's "
    "confidence is above 0.9.",
    "site": "Left out {n:gene} that the healthy {site} is rich in, since the biopsy is from there.",
    "just_profiles": "Absolute profiles need no cohort, so the reference holds just the profiles.",
    "profiles": "Learned {p:profile} of {genes:gene} from {n:,} of the {of:labelled sample}.",
    "studies": "Kept what holds across {n} studies, for {genes:gene}.",
    "shared_genes": "The data has {n:,} of the profiles' {of:gene}, and {used:,} were used.",
    "told_types": "The data's genes can tell apart {n:,} of the model's {of:,} types. For any "
    "other subtype, the call stops at its parent. {which}: {classes}.",
    "technical_genes": "Left out {genes:gene} of the ribosome or the mitochondria ({genes}). Among "
    "cells, those follow the handling more than the type.",
    "null_genes": "The null draws on the {n:,} of the reference's {of:,} other genes that the data "
    "has.",
    "weights_ignored": "The signature's weights were ignored: ntp uses them for two classes only.",
    "adapted": "The reference was adapted to this cohort, so each call depends on the other "
    "samples.",
    "smoothed": "Each cell's scores were averaged with its neighbours'. Its flag and p-value are "
    "its own.",
    "no_evidence": "No call for {samples:sample} whose markers are all missing or all equal: "
    "{samples}.",
    "no_risk_scores": "No risk scores are given. They need a baseline from the same platform, and "
    "{reason}. Classify against a reference= that was fitted on a cohort from your platform.",
    "thin_risk_scores": "A risk score is given only for a sample with {share:.0%} of its genes.",
    "groups_as_one": "The groups are too small, or hold too few classes, to be learned apart. So "
    "all samples were learned as one cohort.",
    "assay_lacks": "{assay} lacks {samples:sample}, called from the other assays: {samples}.",
}
WARNINGS = {
    # From a reference in an older format, which kept sentences.
    "stored": "{line}",
    "missing_code": "The values look like logs, apart from the number {number:,.0f}, so that was "
    "taken to stand for a missing value. To be sure, write NA in its place.",
    "strays": "The values look like logs and were used as they are, but a few reach {size:,.0f} in "
    "size. If those stand for missing values, write NA. If the values are not logs, set "
    "transform=.",
    "negative": 'Negative values were counted as 0 by transform="{transform}". If the values are '
    'on a log scale already, pass transform="none".',
    "not_ratios": 'center="none" takes the values for log ratios, but hardly any is negative, so '
    "calls will follow each gene's usual level. Use a reference= or the default center=.",
    "repeated_samples": "Duplicate sample names: {samples}. Each sample keeps its row, and later "
    "ones were renamed, with an ending such as .1. Give unique names to avoid this.",
    "use_raw": "The matrix in use has {n:,} of the markers, but raw has {of:,}. Pass use_raw=True "
    "to use raw.",
    "class_dropped": "{lack} for {classes:class}, left out: {classes}. Any samples of it are given "
    "to other classes.",
    "low_coverage": "Low coverage, with under half of the markers usable: {classes}. Calls rest on "
    f"the others. {_USE_MAP}",
    "thin_database": "Low coverage: the data has {n:g} of a typical type's {of:g} markers, so the "
    "calls may be wrong. Give all genes, or check the gene ids.",
    "few_genes": "The data has {n:,} of the profiles' {of:gene}, so the result is unsteady. "
    f"{_USE_MAP}",
    "untold_lineages": "The data has hardly a marker of {classes:lineage}: {classes}. Such cells "
    "may get another type's name, and a call of one is flagged as weak. Give more genes, or leave "
    "out what the tissue cannot hold with tissue= of read_signature.",
    "shared_markers": "No marker of its own for: {classes}. Such a class shares every marker with "
    "others and is hard to tell from them. Add specific markers.",
    "class_unseen": "In {n:sample}, every marker of some class is missing. The call is among the "
    "other classes alone.",
    "few_samples": "Only {n} samples: centring so small a cohort on itself is unsteady, and "
    "assumes that it holds several classes. A reference= fitted on a larger cohort is safer.",
    "one_class": "The cohort looks like a single class, or the signature does not divide it. "
    "{effect} A reference= fitted on a cohort that holds every class is safer.",
    "foreign": "The model is made for {home}. Flagged as unknown: {n:sample} of another kind, most "
    "like {others}. The class given to such a sample means little.",
    "origin_unsure": "Flagged as unknown: {n:sample} for which {home} is the likeliest origin, but "
    "less likely than not. If the kind of tumour is known, give it with home=.",
    "origin_in_doubt": "The origin of {n:sample} is in doubt, so no subtype is given with "
    "confidence there. If the kind of tumour is known, give it with home=.",
    "model_not_run": "The model {model} was not run. {text}",
    "absolute_centroids": "The centroids look like absolute levels, which do not suit a centred "
    'cohort. Pass center="none", or leave method= out.',
    "batches": "Each of the {n:batch} was centred on its own. That erases real differences if the "
    "batches hold different mixes of classes: then leave batch= out.",
    "small_batches": "Batches with under {n} samples have unsteady centres: {labels}. Merge them "
    "if you can.",
    "other_labels": "Labels that are not classes of the signature: {labels}. Their samples count "
    "as unlabelled.",
    "lone_studies": "Left out {n:sample} of {labels:group} ({labels}). A study of one class cannot "
    "tell that class from its own platform. To learn from all as one cohort, leave groups= out.",
    "lost_classes": "The reference lacks {labels}, found only in studies of one class. Add a study "
    "that has another class too.",
    "one_class_studies": "Each study holds one class, so the profiles differ by their platforms "
    "too. Give studies that hold several classes each.",
    "lone_patients": "Left out {labels:class} of one sample ({labels}), since the reference would "
    "hold that sample's own values. Add more samples of each.",
    "lone_samples": "One sample stands for each of: {labels}. So the reference holds that sample's "
    "values, standardised. Mind this if it is a patient's.",
    "outliers": "Flagged as an outlier: {samples:sample} ({samples}), whose values lie far from "
    "the usual ones. Check that each is a sample, in the same units as the rest.",
    "other_scale": "The data may be on another scale or platform than the reference, so the calls "
    "may be wrong: the values {seen}. They were {change}. {advice}",
    "ratio_reference": "The reference was learned from log ratios, and these values are absolute "
    "levels, so the calls may be wrong. For a cohort of several classes, pass adapt=True.",
    "fewer_genes": "The data has {n:gene} and the reference's cohort had {of:,}, so their total "
    "counts may be on another scale. Give the counts of all genes.",
    "few_to_adapt": "Only {n} samples: what adapt= learns from so few is unsteady.",
    "little_to_adapt": "The cohort looks like a single class, so adapt= could learn little or "
    "nothing of the platform's shift. Add samples of the other classes.",
    "small_network": "The network has {n:neuron} after the cut, and the size rule asks for more "
    "than {bound:.0f} to store {p} classes. Use more markers or a larger gamma=.",
    "mixed_energy": "With four or more classes the published energy favours samples that mix "
    'classes, and so do these p-values. Those of method="graded" do not.',
    "few_shuffles": "Few shuffles reached the class of {n:sample}, which puts a floor of up to "
    "{floor:.2g} under the p-value. Raise shuffles= above {shuffles:,}.",
    "copies": "Some samples seem to be the same, so they were held out together: {samples:sample} "
    "({samples}) went to another fold. Check that none is listed twice.",
    "assays_apart": "No sample name is in two assays, so none was joined. Use the same names in "
    "each.",
}
NOTES |= INPUT_NOTES
WARNINGS |= INPUT_WARNINGS
_TEXTS = NOTES | WARNINGS
# These tell how the model was set up for the data's genes. None counts or describes a sample.
ABOUT_THE_MODEL = frozenset(
    {
        *("as_centroids", "as_markers", "as_profiles", "flattened", "weights_ignored"),
        *("absolute_centroids", "ratio_reference", "small_network", "mixed_energy", "stored"),
        *("class_dropped", "few_genes", "fewer_genes", "low_coverage", "thin_database"),
        *("null_genes", "repeated_genes", "set_aside", "shared_genes", "shared_markers"),
        *("home", "site", "given_centre", "transform_frozen", "no_risk_scores", "thin_risk_scores"),
        *("few_samples", "one_class", "batches", "one_class_studies", "not_ratios"),
        *("adapted", "few_to_adapt", "little_to_adapt", "smoothed", "untested"),
        *("told_types", "untold_lineages", "technical_genes"),
    }
)


class Message(NamedTuple):
    """One thing that was decided or doubted."""

    code: str
    fields: dict[str, Any]
    # What it is said of, if not of the whole run: an assay, a fold or a reference's fit.
    about: str = ""

    @property
    def text(self) -> str:
        text = _Wording().format(_TEXTS[self.code], **self.fields)
        return f"{self.about}: {text}" if self.about else text


def can_be_shared(code: str) -> bool:
    """Whether a message of this code is sure to name no sample."""
    if code in INPUT_NOTES or code in INPUT_WARNINGS:
        return False
    return code in _TEXTS and PRIVATE.isdisjoint(p[1] for p in _Wording().parse(_TEXTS[code]))


class _Wording(Formatter):
    def format_field(self, value: Any, spec: str) -> str:
        is_list = not isinstance(value, str) and hasattr(value, "__len__")
        if len(spec) > 3 and spec.replace(" ", "").isalpha():
            return counted(len(value) if is_list else value, spec)
        return examples(value) if is_list else format(value, spec)
