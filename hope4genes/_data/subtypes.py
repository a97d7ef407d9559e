"""The origin of each tumour, and its subtypes by every model for that kind."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hope4genes._data.result import Result, as_confidence
from hope4genes._errors import counted

# Why a sample has no subtype, or why its subtypes are in doubt.
STATUSES = ("ok", "origin_in_doubt", "no_model", "no_tumour_seen", "no_origin")
# Printing shows so many samples.
_MOST_PRINTED = 12


@dataclass(frozen=True, repr=False, eq=False)
class Subtypes:
    """What `subtype` found.

    Attributes
    ----------
    calls : DataFrame
        One row per sample, in input order:

        - `origin`: The kind of cancer, or just its organ if the kind is not clear.
        - `origin_confidence`: The chance that the origin is right.
        - `tumour_share`: The share of its RNA that is not from healthy tissue, where that can be
          estimated.
        - `status`: `ok`, or else `origin_in_doubt`, `no_model` (none could be run for that kind),
          `no_tumour_seen` or `no_origin` (it is like no listed kind).

        Each model that applied to some sample adds a column of its own name with its calls, and one
        such as `cms_confidence`, which allows for doubt about the origin. Both are missing for the
        other samples.
    results : dict of Result
        Each model's own result on its samples, by name. That of the origin comes first, if it had
        to be found.
    provenance : dict
        `version`, `home`, `site`, the `files` that were read, `decisions` and `warnings`, and
        `not_run`: for each model that should have run and could not, the reason.
    """

    calls: pd.DataFrame
    results: dict[str, Result]
    provenance: dict[str, Any]
    # Runs the published rule of the model of this name on its samples. That is done only for a
    # page, since some rules are slow. It returns the calls, or else why there are none.
    _by_authors: Callable[[str], pd.Series | str] = field(kw_only=True)

    # For each model of `not_run`, the samples that it was for.
    _missed: dict[str, pd.Index] = field(kw_only=True)

    def _not_run_for(self, position: int) -> dict[str, str]:
        """Return the models that should have run on one sample, each with why it did not."""
        sample = self.calls.index[position]
        reasons = self.provenance["not_run"]
        return {name: reasons[name] for name, samples in self._missed.items() if sample in samples}

    @property
    def _models(self) -> list[str]:
        """The names of the models of subtypes that ran."""
        return [name for name in self.results if name in self.calls]

    def __repr__(self) -> str:
        models = self._models
        shown = {}
        for name in ("origin", *models):
            classes = self.calls[name].head(_MOST_PRINTED)
            chances = self.calls[f"{name}_confidence"].head(_MOST_PRINTED)
            shown[name] = pd.Series(map(_in_words, classes, chances), classes.index)
        table = pd.DataFrame(shown).rename_axis(None).to_string()
        n_more = len(self.calls) - _MOST_PRINTED
        more = f"\n... and {counted(n_more, 'other sample')}." if n_more > 0 else ""
        samples = counted(len(self.calls), "sample")
        return f"Origin and subtypes of {samples}, with confidences:\n{table}{more}"


def _in_words(called: object, confidence: float) -> str:
    if pd.isna(called):
        return ""
    return str(called) if pd.isna(confidence) else f"{called} ({as_confidence(confidence)})"
