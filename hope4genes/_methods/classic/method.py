"""The vote of the replicas, and the p-value from shuffles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._errors import counted
from hope4genes._log import Log
from hope4genes._methods._base import (
    PAPER,
    Description,
    Method,
    pairs_of,
    rounding,
    sampling_block_size,
)
from hope4genes._methods.classic.network import Network, Run
from hope4genes._methods.graded.network import survey_classes
from hope4genes._model.centre import one_class_doubt
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome

_MOST_SHUFFLES_CACHED = 5_000_000
_FEW_SHUFFLES_KEPT = 99
_EXPLAINING_RUNS = 20  # few, since interchangeable neurons pool theirs
_TRAJECTORY_TRIES = 50


class Classic(Method):
    """The call is the memory that most replicas of the network settle in."""

    options = ("gamma", "replicas", "shuffles", "rule")
    ignores = ("use_weights",)
    has_runs = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.replicas, self.shuffles = options.replicas, options.shuffles
        self.sizes = model.panel.sizes(present)
        self.n_markers = int(present.sum())
        gamma = int(self.sizes.min() if options.gamma == "smallest" else options.gamma)
        self.network = Network(model.panel, gamma, options.rule == "scripts", options.seed)
        self._nulls: dict[tuple[int, bytes], tuple[np.ndarray, np.ndarray]] = {}

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        gamma = settings["gamma"]
        most = "as many markers as the smallest" if gamma == "smallest" else f"{gamma:,} markers"
        rule = "the paper" if settings["rule"] == "paper" else "the authors' scripts"
        paragraph = (
            f"The signs of these values started a Hopfield-like network ({PAPER}), with the "
            f"update rule of {rule} and at most {most} per class. The call was the commonest "
            f"outcome of {counted(settings['replicas'], 'run')}. P-values compared the starting "
            f"energy with that of those among {settings['shuffles']:,} shuffles of the sample "
            "that reached the same class."
        )
        columns = {
            "confidence": None,
            "statistic": "The starting energy.",
            "energy": "The network's energy at the start.",
        }
        return Description(paragraph, "Share of votes", "share of votes", columns, True)

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        doubt = 0.0 if cohort.labels is not None else one_class_doubt(survey_classes(cohort)[1])
        return Method.fit(model.with_norms(doubt=doubt), cohort, options, log)

    def block_size(self, n_samples: int, threads: int) -> int:
        updates = (self.shuffles + 2 * self.replicas) * self.n_markers
        return sampling_block_size(n_samples, threads, updates * 5 * len(self.sizes))

    def score(self, markers: MarkerBlock) -> Outcome:
        network, n, p = self.network, len(markers), len(self.sizes)
        on, size = network.counts(self._states(markers))
        winner, second = np.full((2, n), -1)
        confidence, energy, p_value, floor = np.full((4, n), np.nan)
        scores = np.zeros((n, p))
        for s in np.flatnonzero(markers.informative & size.any(axis=1)):
            winner[s], scores[s] = self._vote(on[s], size[s])
            energy[s] = network.energy(on[s], size[s])
            if winner[s] < 0:
                continue
            confidence[s] = scores[s, winner[s]]
            null = self._null(on[s], size[s], winner[s])
            as_low = np.count_nonzero(null <= energy[s] + 1e-9)
            p_value[s], floor[s] = (1 + as_low) / (1 + len(null)), 1 / (1 + len(null))
            second[s] = self._secondary(on[s], size[s], winner[s])
        return Outcome(
            winner, second, scores, p_value, energy, confidence, energy, for_review=floor
        )

    def review(self, outcome: Outcome, log: Log) -> None:
        p = len(self.sizes)
        n = min(self.n_markers, int(np.minimum(self.sizes, self.network.gamma).sum()))
        if n <= (bound := p * np.log(n * p / (0.0002 * np.pi))):
            log.say("small_network", n=n, bound=bound, p=p)
        if p >= 4:
            log.say("mixed_energy")
        floor = outcome.for_review
        assert floor is not None
        held_up = (outcome.p_value == floor) & (floor > 1 / (1 + _FEW_SHUFFLES_KEPT))
        if held_up.any():
            most = floor[held_up].max()
            log.say("few_shuffles", n=int(held_up.sum()), floor=most, shuffles=self.shuffles)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        states, n_genes = self._states(markers), len(self.model.centre)
        ends_on, shares = np.zeros(states.shape), np.zeros((len(states), len(self.sizes)))
        winner, second = np.full((2, len(states)), -1)
        for s, (on, size) in enumerate(zip(*self.network.counts(states), strict=True)):
            winner[s], shares[s] = self._vote(on, size)
            second[s], ends_on[s] = self._secondary(on, size, winner[s]), self._ends_on(states[s])
        pairs, rows = pairs_of(winner, second, pair), np.arange(len(states))
        own, shares[rows, pairs[:, 0]] = shares[rows, pairs[:, 0]], 0
        rival = np.where(pairs[:, 1] < 0, shares.max(axis=1), shares[rows, pairs[:, 1]])
        columns = {"start": states[:, :n_genes], "ends_on": ends_on[:, :n_genes]}
        return Explanation(columns, None, pairs, np.where(pairs[:, 0] < 0, np.nan, own - rival))

    def _ends_on(self, states: np.ndarray) -> np.ndarray:
        """The share of its runs in which each neuron of one sample ends on."""
        runs = self.network.traced_runs(states, _EXPLAINING_RUNS)
        ends = np.array([_states_after(run, len(run.changes)) for run in runs])
        # Neurons of one group and starting state are interchangeable, so their runs are pooled.
        kind = 3 * self.network.group + states + 1
        took_part = np.bincount(kind, (~np.isnan(ends)).sum(axis=0))
        share = np.bincount(kind, (ends > 0).sum(axis=0)) / np.where(took_part, took_part, np.nan)
        return share[kind]

    def _secondary(self, on: np.ndarray, size: np.ndarray, winner: int) -> int:
        """The vote without the winner's markers. Of two classes, the paper names none."""
        rest = ~self.network.member[:, winner]
        if winner < 0 or len(self.sizes) == 2 or not (size * rest).any():
            return -1
        return self._vote(on * rest, size * rest)[0]

    def null_energies(self, markers: MarkerBlock) -> np.ndarray:
        on, size = self._counts(markers)
        return self._null(on, size, self._vote(on, size)[0])

    def trajectory(self, markers: MarkerBlock) -> pd.DataFrame:
        network, panel = self.network, self.model.panel
        winner, _ = self._vote(*self._counts(markers))
        runs = network.traced_runs(self._states(markers)[0], _TRAJECTORY_TRIES)
        run = next((run for run in runs if run.outcome == winner), runs[0])
        steps = np.unique(np.linspace(0, len(run.changes), 51).round().astype(int))
        classes, neurons = np.nonzero(network.member[network.group].T)
        index = pd.MultiIndex.from_arrays(
            [[panel.genes[g] for g in network.gene[neurons]], [panel.classes[c] for c in classes]],
            names=["gene", "class"],
        )
        states = np.array([_states_after(run, step)[neurons] for step in steps]).T
        return pd.DataFrame(states, index=index, columns=steps)

    def _states(self, markers: MarkerBlock) -> np.ndarray:
        """Samples x neurons: the sign of the ratio, and 0 for one that is missing or none."""
        difference, least = markers.to_array() - self.model.centre, rounding(self.model)
        signs = (difference > least).astype(np.int8) - (difference < -least)
        return signs[:, self.network.gene] * self.network.side.astype(np.int8)

    def _counts(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        on, size = self.network.counts(self._states(markers))
        return on[0], size[0]

    def _vote(self, on: np.ndarray, size: np.ndarray) -> tuple[int, np.ndarray]:
        """The commonest outcome, and each class's share of the votes."""
        votes = self.network.votes(on, size, self.replicas)
        order = self.model.panel.settled_order
        tied = order[votes[order] == votes.max()]
        if len(tied) > 1:
            member = self.network.member[:, tied]
            tied = tied[[np.argmax((on @ member) / (size @ member))]]
        return int(tied[0]) if len(tied) else -1, votes[:-1] / self.replicas

    def _null(self, on: np.ndarray, size: np.ndarray, winner: int) -> np.ndarray:
        """Samples with the same totals share their shuffles."""
        n_on = int(on[self.network.mirror < 0].sum())
        key = n_on, size.tobytes()
        if (null := self._nulls.get(key)) is None:
            null = self.network.null(n_on, size, self.shuffles)
            if len(self._nulls) * self.shuffles < _MOST_SHUFFLES_CACHED:
                self._nulls[key] = null
        energies, outcomes = null
        return energies[outcomes == winner]


def _states_after(run: Run, n_changes: int) -> np.ndarray:
    states = run.start.copy()
    states[run.changes[:n_changes, 0]] = run.changes[:n_changes, 1]  # the last write wins
    return states
