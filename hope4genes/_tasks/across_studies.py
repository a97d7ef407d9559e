"""Learn the profiles that hold across several studies or donors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._fit import fitted_to_labels, with_warnings
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._methods.profile.method import Profile
from hope4genes._methods.profile.pooling import pooled
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.panel import panel_without_markers
from hope4genes._prepare.profiles import lone_patients
from hope4genes._prepare.studies import Studies, are_joined, measured_part
from hope4genes._prepare.training import in_natural_order

_SMALL_GROUPS = "the small groups"


def across_studies(model: Model, studies: Studies, options: Options, log: Log) -> Model:
    """Return the model with pooled profiles. Each study has its own scale and its own fit."""
    assert studies.labels is not None
    cohort, labels = studies.expression, studies.labels.to_numpy(object)
    parts = _studies_among(studies.labels, studies.groups, are_joined(cohort), log)
    if len(parts) == 1:
        study = measured_part(cohort._some(parts[0]))
        return fitted_to_labels(model, study, list(labels[parts[0]]), options, log)

    fits = []
    on_all_genes = replace(options, n_genes=None)
    for number, samples in enumerate(parts, 1):
        study = measured_part(cohort._some(samples))
        study_log = Log(quiet=True)
        fits.append(fitted_to_labels(model, study, list(labels[samples]), on_all_genes, study_log))
        log.repeat(study_log, f"Study {number}")

    classes = in_natural_order({name for fit in fits for name in fit.classes})
    states = [(fit.classes, fit.state) for fit in fits if isinstance(fit.state, ProfileState)]
    state = pooled(states, classes, [fit.scale.is_absolute for fit in fits])
    log.say("studies", n=len(fits), genes=len(state.genes))

    # The pooled profiles are levels if any study's are, and then take that study's scale.
    first = next((fit for fit in fits if fit.scale.is_absolute), fits[0])
    training = replace(first.training, n_samples=sum(fit.training.n_samples for fit in fits))
    whole = replace(first, panel=panel_without_markers(tuple(classes), ()), training=training)
    method = method_named(model.method)
    assert issubclass(method, Profile)
    return method.with_profiles(with_warnings(whole, log), state, options)


def _n_learnable(labels: pd.Series) -> int:
    """Return how many classes a profile can be learned of."""
    return labels.nunique() - len(lone_patients(labels))


def _studies_among(
    labels: pd.Series, groups: pd.Series, are_matrices: bool, log: Log
) -> list[np.ndarray]:
    """Return the positions of the samples of each study that can be learned alone.

    A matrix of its own is always a study. The groups of one matrix may be donors, and those are
    not dropped: small ones count as one study together, and if the studies of several classes
    would still leave out a class or most samples, all are learned as one cohort.
    """
    table = pd.DataFrame({"label": labels.to_numpy(object), "group": groups.to_numpy(object)})
    table = table[table["label"].notna()]
    if not are_matrices:
        is_small = ~(table["group"].map(table["group"].value_counts()) >= FEW_SAMPLES)
        table["group"] = table["group"].mask(is_small, _SMALL_GROUPS)
    has_contrast = table.groupby("group")["label"].transform(_n_learnable) > 1
    kept, left_out = table[has_contrast], table[~has_contrast]
    lost_classes = in_natural_order(set(left_out["label"]) - set(kept["label"]))
    loses_too_much = bool(lost_classes) or len(left_out) > len(kept)
    if kept.empty or (loses_too_much and not are_matrices):
        log.say("one_class_studies" if are_matrices else "groups_as_one")
        return [table.index.to_numpy()]
    if not left_out.empty:
        log.say("lone_studies", n=len(left_out), labels=list(left_out["group"].unique()))
    if lost_classes:
        log.say("lost_classes", labels=lost_classes)
    return [study.index.to_numpy() for _, study in kept.groupby("group")]
