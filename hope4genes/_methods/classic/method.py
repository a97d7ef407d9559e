"""Call a sample by the vote of several runs of the network, and test the call by shuffles.

The network sees a sample as two counts for each group of interchangeable neurons: `size` of them
take part, and `on` of those start on.
"""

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

# The cache of shuffles stops growing at this many, which bounds its memory.
_MOST_SHUFFLES_CACHED = 5_000_000
# A p-value that rests on fewer shuffles than this cannot reach 0.01, and may get a warning.
_FEW_SHUFFLES_KEPT = 99
# A shuffle whose energy is this near to the sample's is a tie, and counts as reaching it.
_TIE = 1e-9
# An explanation needs only this many runs, since interchangeable neurons pool theirs.
_EXPLAINING_RUNS = 20
# A trajectory is sought among this many runs, since not each of them ends in the sample's call.
_TRAJECTORY_TRIES = 50
# A trajectory shows the states at no more than this many moments, the start and the end included.
_TRAJECTORY_MOMENTS = 51
# In sizing a block, a run is reckoned at this many random draws for each marker and class.
_DRAWS_PER_MARKER_AND_CLASS = 5
# This is the constant in the bound on how many neurons a network needs to hold its memories.
_CAPACITY_CONSTANT = 0.0002
# From this many classes on, the energy prefers a mixture to a clean sample.
_CLASSES_FOR_MIXED_ENERGY = 4
# A neuron's state is -1, 0 or 1.
_N_STATES = 3


class Classic(Method):
    """The call is the memory that most replicas of the network settle in."""

    options = ("gamma", "replicas", "shuffles", "rule")
    ignores = ("use_weights",)
    has_runs = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        super().__init__(model, present, options)
        self.replicas = options.replicas
        self.shuffles = options.shuffles
        self.class_sizes = model.panel.sizes(present)
        self.n_classes = len(self.class_sizes)
        self.n_markers = int(present.sum())
        gamma = self.class_sizes.min() if options.gamma == "smallest" else options.gamma
        follows_scripts = options.rule == "scripts"
        self.network = Network(model.panel, int(gamma), follows_scripts, options.seed)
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
        return Description(
            paragraph,
            score="Share of votes",
            lead_unit="share of votes",
            columns=columns,
            scores_are_shares=True,
        )

    @staticmethod
    def fit(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
        doubt = 0.0
        if cohort.labels is None:
            _, structure = survey_classes(cohort)
            doubt = one_class_doubt(structure)
        return Method.fit(model.with_norms(doubt=doubt), cohort, options, log)

    def block_size(self, n_samples: int, threads: int) -> int:
        n_runs = self.shuffles + 2 * self.replicas  # the secondary class has a vote too
        draws_per_run = _DRAWS_PER_MARKER_AND_CLASS * self.n_markers * self.n_classes
        return sampling_block_size(n_samples, threads, n_runs * draws_per_run)

    def score(self, markers: MarkerBlock) -> Outcome:
        n_samples = len(markers)
        winner = np.full(n_samples, -1)
        second = np.full(n_samples, -1)
        scores = np.zeros((n_samples, self.n_classes))
        confidence = np.full(n_samples, np.nan)
        energy = np.full(n_samples, np.nan)
        p_value = np.full(n_samples, np.nan)
        least_p_value = np.full(n_samples, np.nan)

        all_on, all_sizes = self.network.counts(self._states(markers))
        for sample in np.flatnonzero(markers.informative & all_sizes.any(axis=1)):
            on = all_on[sample]
            size = all_sizes[sample]
            called, scores[sample] = self._vote(on, size)
            energy[sample] = self.network.energy(on, size)
            if called < 0:
                continue
            winner[sample] = called
            second[sample] = self._secondary(on, size, called)
            confidence[sample] = scores[sample, called]
            null = self._null(on, size, called)
            n_as_low = np.count_nonzero(null <= energy[sample] + _TIE)
            p_value[sample] = (1 + n_as_low) / (1 + len(null))
            least_p_value[sample] = 1 / (1 + len(null))
        return Outcome(
            winner,
            second,
            scores,
            p_value,
            statistic=energy,
            confidence=confidence,
            energy=energy,
            for_review=least_p_value,
        )

    def review(self, outcome: Outcome, log: Log) -> None:
        n_classes = self.n_classes
        n_after_cut = int(np.minimum(self.class_sizes, self.network.gamma).sum())
        n_neurons = min(self.n_markers, n_after_cut)
        n_needed = n_classes * np.log(n_neurons * n_classes / (_CAPACITY_CONSTANT * np.pi))
        if n_neurons <= n_needed:
            log.say("small_network", n=n_neurons, bound=n_needed, p=n_classes)
        if n_classes >= _CLASSES_FOR_MIXED_ENERGY:
            log.say("mixed_energy")

        least_p_value = outcome.for_review
        assert least_p_value is not None
        had_few_shuffles = least_p_value > 1 / (1 + _FEW_SHUFFLES_KEPT)
        is_held_up = had_few_shuffles & (outcome.p_value == least_p_value)
        if is_held_up.any():
            highest = least_p_value[is_held_up].max()
            log.say("few_shuffles", n=int(is_held_up.sum()), floor=highest, shuffles=self.shuffles)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        n_samples = len(markers)
        states = self._states(markers)
        winner = np.full(n_samples, -1)
        second = np.full(n_samples, -1)
        shares = np.zeros((n_samples, self.n_classes))
        ends_on = np.zeros(states.shape)

        all_on, all_sizes = self.network.counts(states)
        for sample in range(n_samples):
            on = all_on[sample]
            size = all_sizes[sample]
            winner[sample], shares[sample] = self._vote(on, size)
            second[sample] = self._secondary(on, size, winner[sample])
            ends_on[sample] = self._ends_on(states[sample])

        pairs = pairs_of(winner, second, pair)
        n_genes = len(self.model.centre)  # any further neurons mirror some of these
        columns = {"start": states[:, :n_genes], "ends_on": ends_on[:, :n_genes]}
        return Explanation(columns, baseline=None, pairs=pairs, lead=_leads(shares, pairs))

    def _ends_on(self, states: np.ndarray) -> np.ndarray:
        """Return the share of its runs in which each neuron of one sample ends on."""
        runs = self.network.traced_runs(states, _EXPLAINING_RUNS)
        ends = np.array([_states_after(run, len(run.changes)) for run in runs])
        # Neurons of one group and starting state are interchangeable, so their runs are pooled.
        pool_of = _N_STATES * self.network.group + (states + 1)
        n_took_part = np.bincount(pool_of, (~np.isnan(ends)).sum(axis=0))
        n_ended_on = np.bincount(pool_of, (ends > 0).sum(axis=0))
        shares = n_ended_on / np.where(n_took_part > 0, n_took_part, np.nan)
        return shares[pool_of]

    def _secondary(self, on: np.ndarray, size: np.ndarray, winner: int) -> int:
        """Return the class that wins the vote without the winner's markers, or -1."""
        if winner < 0 or self.n_classes == 2:  # of two classes, the paper names no second
            return -1
        is_left = ~self.network.member[:, winner]
        if not size[is_left].any():
            return -1
        second, _ = self._vote(on * is_left, size * is_left)
        return second

    def null_energies(self, markers: MarkerBlock) -> np.ndarray:
        on, size = self._counts_of_one(markers)
        winner, _ = self._vote(on, size)
        return self._null(on, size, winner)

    def trajectory(self, markers: MarkerBlock) -> pd.DataFrame:
        network = self.network
        panel = self.model.panel
        run = self._run_to_call(markers)
        moments = np.linspace(0, len(run.changes), _TRAJECTORY_MOMENTS)
        steps = np.unique(moments.round().astype(int))
        # A neuron gets a row under each class that it is in.
        classes, neurons = np.nonzero(network.member[network.group].T)
        gene_names = [panel.genes[position] for position in network.gene[neurons]]
        class_names = [panel.classes[position] for position in classes]
        index = pd.MultiIndex.from_arrays([gene_names, class_names], names=["gene", "class"])
        states = np.array([_states_after(run, step)[neurons] for step in steps])
        return pd.DataFrame(states.T, index=index, columns=steps)

    def _run_to_call(self, markers: MarkerBlock) -> Run:
        """Return a run of one sample that ends in its call, or the first run if none does."""
        on, size = self._counts_of_one(markers)
        winner, _ = self._vote(on, size)
        runs = self.network.traced_runs(self._states(markers)[0], _TRAJECTORY_TRIES)
        for run in runs:
            if run.outcome == winner:
                return run
        return runs[0]

    def _states(self, markers: MarkerBlock) -> np.ndarray:
        """Return samples x neurons: the side of the centre that each starts on, as 1 or -1.

        A gene that is missing, or at the centre, gives 0.
        """
        difference = markers.to_array() - self.model.centre
        tolerance = rounding(self.model)
        is_high = difference > tolerance
        is_low = difference < -tolerance
        signs = is_high.astype(np.int8) - is_low
        return signs[:, self.network.gene] * self.network.side.astype(np.int8)

    def _counts_of_one(self, markers: MarkerBlock) -> tuple[np.ndarray, np.ndarray]:
        """Return `on` and `size` for a block of one sample."""
        on, size = self.network.counts(self._states(markers))
        return on[0], size[0]

    def _vote(self, on: np.ndarray, size: np.ndarray) -> tuple[int, np.ndarray]:
        """Return the commonest outcome (-1 for unclassified), and each class's share of votes."""
        votes = self.network.votes(on, size, self.replicas)
        shares = votes[: self.n_classes] / self.replicas
        order = self.model.panel.settled_order
        leaders = order[votes[order] == votes.max()]
        if len(leaders) == 0:
            return -1, shares
        if len(leaders) == 1:
            return int(leaders[0]), shares
        # A tie goes to the class with the larger share of its neurons on at the start.
        member = self.network.member[:, leaders]
        share_on = (on @ member) / (size @ member)
        return int(leaders[share_on.argmax()]), shares

    def _null(self, on: np.ndarray, size: np.ndarray, winner: int) -> np.ndarray:
        """Return the starting energies of those shuffles of a sample that reach its `winner`.

        Samples with the same totals share their shuffles.
        """
        is_original = self.network.mirror < 0
        n_on = int(on[is_original].sum())
        key = n_on, size.tobytes()
        null = self._nulls.get(key)
        if null is None:
            null = self.network.null(n_on, size, self.shuffles)
            if len(self._nulls) * self.shuffles < _MOST_SHUFFLES_CACHED:
                self._nulls[key] = null
        energies, outcomes = null
        return energies[outcomes == winner]


def _leads(shares: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return the lead in votes of each pair's first class over its second, or the next best."""
    called, rival = pairs.T
    samples = np.arange(len(shares))
    others = shares.copy()
    others[samples, called] = 0
    rival_share = np.where(rival < 0, others.max(axis=1), others[samples, rival])
    return np.where(called < 0, np.nan, shares[samples, called] - rival_share)


def _states_after(run: Run, n_changes: int) -> np.ndarray:
    """Return each neuron's state after the first changes of a run."""
    neurons, new_states = run.changes[:n_changes].T
    states = run.start.copy()
    states[neurons] = new_states  # the last write wins
    return states
