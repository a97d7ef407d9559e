"""Bring new data to the scale that a reference was fitted on."""

from hope4genes._data.options import Options
from hope4genes._methods import method_named
from hope4genes._model.model import Model
from hope4genes._model.scale import EACH, Scale
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import RowsByGene


def expected_by(
    model: Model, rows: RowsByGene, atlas: AtlasMatch, options: Options
) -> Expected | None:
    """Return the levels that new values must run with. None if they are to be taken as they are."""
    if not model.is_fitted:
        return Expected(atlas)
    if not _scale_was_detected(model):
        return None
    if not model.scale.is_absolute:
        return Expected(atlas, asks=_takes_other_shapes(model, options))
    levels = method_named(model.method).usual_levels(model, rows)
    by_row = {where[0]: level for where, level in zip(rows.values(), levels, strict=True)}
    return Expected(atlas, by_row, asks=_takes_other_shapes(model, options))


def _scale_was_detected(model: Model) -> bool:
    """What was learned with transform="none", from cycles perhaps, must meet values as they are."""
    return model.scale.reason != "" or model.scale.transform != "none"


def _takes_other_shapes(model: Model, options: Options) -> bool:
    """Return whether the model can meet values of another kind than it was fitted on."""
    return _scale_was_detected(model) and (model.signature is None or options.adapt)


def goes_by_shape(model: Model, seen: Scale, options: Options) -> bool:
    """Return whether new data needs its own transform, since the reference's would give no logs."""
    if seen.transform == "ct":
        return True
    is_too_small = seen.gain > 1 and model.signature is None
    return _takes_other_shapes(model, options) and (seen.transform == "ratio" or is_too_small)


def frozen_scale(model: Model, seen: Scale, options: Options) -> Scale:
    """Return the scale for new data that was `seen` to have another, or the same.

    Markers and centroids keep the transform of their own cohort. Profiles log each sample alone.
    """
    frozen = model.scale
    by_shape = goes_by_shape(model, seen, options)
    if by_shape:
        transform = seen.transform
    else:
        transform = EACH if model.signature is None else frozen.transform
    return frozen._replace(
        transform=options.transform or transform,
        gain=seen.gain if by_shape or options.transform else frozen.gain,
        floor=frozen.floor if frozen.transform == "ct" else seen.floor,
        is_delta_ct=seen.is_delta_ct if seen.transform == "ct" else frozen.is_delta_ct,
        missing=frozen.missing if seen.missing is None else seen.missing,
        duplicates=options.duplicates or ("sum" if seen.duplicates == "sum" else frozen.duplicates),
        sums_logs=seen.sums_logs,
        unit=seen.unit if seen.sums_logs else frozen.unit,
    )
