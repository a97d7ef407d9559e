"""The published method's network, as groups of interchangeable neurons."""

from typing import NamedTuple

import numpy as np

from hope4genes._model.panel import Panel

# What a stream is for. It is part of the key, so that no two uses share draws.
_REPLICAS, _NULL, _TRACE = range(3)
_NO_TRACE = np.zeros((0, 2), np.int64)
_SHUFFLES_AT_ONCE = 4096


class Run(NamedTuple):
    """One run, neuron by neuron."""

    outcome: int
    start: np.ndarray  # 1 or -1 per neuron; NaN for one that takes no part or was cut
    changes: np.ndarray  # (neuron, new state), in order


class Network:
    """A neuron is a gene in one direction. A group is the neurons that are in the same classes.

    A sample's state is two counts per group: `on`, of the `size` neurons that take part.
    """

    def __init__(self, panel: Panel, gamma: int, scripts: bool, seed: int) -> None:
        from hope4genes._kernels.random import log_factorials

        self.gamma, self.scripts, self.seed = gamma, scripts, seed
        signs = panel.dense(panel.signs)[panel.settled_order]
        self.is_disjoint = bool((np.count_nonzero(signs, axis=0) == 1).all())
        if self.is_disjoint:
            patterns, group = np.eye(len(signs)), signs.argmax(axis=0)
        else:
            patterns, group = np.unique(signs.T, axis=0, return_inverse=True)
            group = group.ravel()
        # A gene that goes up in one class and down in another gets a second, mirrored neuron.
        two_faced = np.flatnonzero((patterns < 0).any(axis=1))
        twice = np.flatnonzero(np.isin(group, two_faced))
        # The kernels see the classes in their settled order, and callers in the panel's.
        self._member = np.vstack([patterns > 0, patterns[two_faced] < 0])
        self.member = self._member[:, np.argsort(panel.settled_order)]
        self._class_of = np.append(panel.settled_order, -1).astype(np.int32)
        self.mirror = np.concatenate([np.full(len(patterns), -1), two_faced])
        self.gene = np.concatenate([np.arange(len(group)), twice])
        self.side = np.concatenate([panel.orientation, -panel.orientation[twice]])
        self.group = np.concatenate(
            [group, len(patterns) + np.searchsorted(two_faced, group[twice])]
        )
        self._logs = log_factorials(len(self.gene))

    def counts(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Samples x groups `on` and `size`, from samples x neurons states."""
        order = np.argsort(self.group, kind="stable")
        bounds = np.searchsorted(self.group[order], np.arange(len(self.member)))
        on, size = (
            np.add.reduceat(mask[:, order], bounds, axis=1, dtype=np.int64)
            for mask in (states > 0, states != 0)
        )
        return np.ascontiguousarray(on), np.ascontiguousarray(size)

    def votes(self, on: np.ndarray, size: np.ndarray, replicas: int) -> np.ndarray:
        """How many replicas reach each class, and last how many stay unclassified."""
        starts = np.repeat(on[None], replicas, axis=0)
        outcomes = self._run(starts, size, self._stream(_REPLICAS, on, size))
        p = self.member.shape[1]
        return np.bincount(outcomes % (p + 1), minlength=p + 1)

    def energy(self, on: np.ndarray, size: np.ndarray) -> float:
        """The starting energy, averaged over cuts."""
        from hope4genes._kernels.classic_energy import energies, expected_weights

        return float(energies(on[None], size, expected_weights(self._member, size, self.gamma))[0])

    def null(self, n_on: int, size: np.ndarray, shuffles: int) -> tuple[np.ndarray, np.ndarray]:
        """The starting energy and the outcome of each shuffle of `n_on` high genes."""
        from hope4genes._kernels.classic_energy import energies, expected_weights, shuffle

        state = self._stream(_NULL, np.array([n_on]), size)
        weights = expected_weights(self._member, size, self.gamma)
        found, outcomes = np.empty(shuffles), np.empty(shuffles, np.int32)
        for first in range(0, shuffles, _SHUFFLES_AT_ONCE):
            count = min(_SHUFFLES_AT_ONCE, shuffles - first)
            starts = shuffle(n_on, size, self.mirror, count, self._logs, state)
            found[first : first + count] = energies(starts, size, weights)
            outcomes[first : first + count] = self._run(starts, size, state)
        return found, outcomes

    def traced_runs(self, states: np.ndarray, count: int) -> list[Run]:
        """Whole runs from one sample's states, with no early stop."""
        from hope4genes._kernels.classic_neurons import run_neurons

        on, size = (counts[0] for counts in self.counts(states[None]))
        # The kernel numbers the neurons group by group, those that start on first.
        neurons = np.lexsort((-states, self.group))
        neurons = neurons[states[neurons] != 0]
        state, runs = self._stream(_TRACE, on, size), []
        for _ in range(count):
            trace = np.full((8 * len(neurons) + 1, 2), -1)
            outcome, kept = run_neurons(
                on[None], size, self._member, self.gamma, self.scripts, state, trace
            )
            start = np.full(len(states), np.nan)
            start[neurons[kept]] = states[neurons[kept]]
            changes = trace[trace[:, 0] >= 0]
            changes[:, 0] = neurons[changes[:, 0]]
            runs.append(Run(int(self._class_of[outcome[0]]), start, changes))
        return runs

    def _stream(self, purpose: int, on: np.ndarray, size: np.ndarray) -> np.ndarray:
        from hope4genes._kernels.random import stream

        return stream(self.seed, np.concatenate(([purpose], on, size)))

    def _run(self, starts: np.ndarray, size: np.ndarray, state: np.ndarray) -> np.ndarray:
        if self.is_disjoint:
            from hope4genes._kernels.classic_counts import run_counts

            outcomes = run_counts(starts, size, self.gamma, self.scripts, self._logs, state)
        else:
            from hope4genes._kernels.classic_neurons import run_neurons

            outcomes, _ = run_neurons(
                starts, size, self._member, self.gamma, self.scripts, state, _NO_TRACE
            )
        return self._class_of[outcomes]
