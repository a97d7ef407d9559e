"""Run each model of subtypes on the samples that it is for, with the data prepared once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError
from hope4genes._finish import finish
from hope4genes._io.catalogue import Entry
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._prepare.data import Data, Settled, prepare
from hope4genes._prepare.purity import above_usual
from hope4genes._prepare.tissue_check import at_home
from hope4genes._route import run_prepared
from hope4genes._tasks.load import AUTHORS, load_model
from hope4genes._tasks.subtype.origins import Origins

# A gene is taken as amplified if it is this many doublings above its usual level. In three studies
# of breast cancer, ERBB2 falls into two groups on either side of this.
_AMPLIFIED = 2.0


class Runs:
    """The models' runs on one matrix. Those with the same home and samples share their set-up."""

    def __init__(self, survey: Data, origins: Origins, options: Options, said: Log) -> None:
        """`survey` is the matrix as it was prepared for the atlas. `said` is about its input."""
        self.results: dict[str, Result] = {}
        # For each model that could not be run: the reason, and the samples that it was for.
        self.not_run: dict[str, str] = {}
        self.missed: dict[str, pd.Index] = {}
        self._survey = survey
        self._origins = origins
        self._options = options
        self._said = said
        # Each set-up by its home, samples and chances, and again by each model that used it.
        self._shared: dict[tuple[object, ...], Settled] = {}
        self._settled_for: dict[str, Settled] = {}

    def add(self, entry: Entry) -> None:
        """Run the model, unless it is for none of the samples."""
        card = entry.card
        kinds = self._survey.atlas.atlas.kinds_named(card.home)
        samples = np.flatnonzero(self._origins.likeliest_is_among(kinds))
        if not len(samples):
            return
        try:
            self._run(card, kinds, samples)
        except Hope4GenesError as error:  # the other models' calls are still of use
            self.not_run[card.name] = str(error)
            self.missed[card.name] = self._origins.table.index[samples]

    def _run(self, card: Card, kinds: tuple[str, ...], samples: np.ndarray) -> None:
        chances = self._origins.chance_of(kinds)[samples]
        if card.only_if:
            of_part = self._chances_of_part(card, kinds, samples)
            samples, chances = samples[of_part > 0], of_part[of_part > 0]
        if not len(samples):
            return
        settled = self._settled(kinds, samples, chances)
        self.results[card.name] = self._result(card.name, settled, self._options)
        self._settled_for[card.name] = settled

    def by_authors(self, name: str) -> pd.Series | str:
        """Return the calls of a model's published rule, or else why there are none."""
        ours = self.results[name]
        card = ours._evidence.card
        if not card.authors_method:
            return card.rule
        if ours.provenance["is_authors_rule"]:
            return ours.calls["prediction"]
        if not card.authors_center and len(ours.calls) < FEW_SAMPLES:
            return (
                f"Not run, since it needs a cohort of {FEW_SAMPLES} or more such tumours. Our rule "
                "does not."
            )
        options = replace(self._options, method=AUTHORS)
        if "shuffles" in method_named(card.authors_method).options:
            options = replace(options, shuffles=1)  # which give only the p-values
        try:
            return self._result(name, self._settled_for[name], options).calls["prediction"]
        except Hope4GenesError:
            return "It could not be run on these values."

    def _chances_of_part(
        self, card: Card, kinds: tuple[str, ...], samples: np.ndarray
    ) -> np.ndarray:
        """Return the chance that each is in the model's part of the disease, or 0 to skip it."""
        names = self._origins.table.index[samples]
        chances = np.ones(len(samples))
        for other, classes in card.only_if.items():
            if other not in self.results:
                raise Hope4GenesError(f"It needs the calls of {other}.")
            calls = self.results[other].calls.reindex(names)
            of_call = calls["confidence"].where(calls["prediction"].isin(classes), 0)
            chances = np.minimum(chances, of_call.to_numpy())
        if card.not_amplified and self._survey.scale.is_absolute:
            match = self._survey.atlas.for_samples(samples, kinds)
            rises = above_usual(match, kinds, card.not_amplified, self._survey.scale)
            chances[(rises > _AMPLIFIED).any(axis=1)] = 0
        return chances

    def _settled(self, kinds: tuple[str, ...], samples: np.ndarray, chances: np.ndarray) -> Settled:
        """Return all that a model with this home needs to know of these samples."""
        key = kinds, samples.tobytes(), chances.tobytes()
        if key not in self._shared:
            match = self._survey.atlas.for_samples(samples, kinds)
            scale = self._survey.scale
            tissue = self._origins.tissue
            if tissue.resembles is not None:
                tissue = replace(tissue, resembles=tissue.resembles[samples])
            tissue = replace(tissue, chances=chances)
            if not tissue.why_no_home:
                tissue = at_home(tissue, kinds, match, scale, self._options)
            self._shared[key] = Settled(match, scale, tissue)
        return self._shared[key]

    def _result(self, name: str, settled: Settled, options: Options) -> Result:
        log = Log(quiet=True, files=dict(self._said.files))
        log.repeat(self._said)
        model, options = load_model(name, None, options, log)
        data = prepare(settled.atlas.expression, model, options, log, settled=settled)
        return finish({"": run_prepared(data, model, options, log)}, model, options, log)
