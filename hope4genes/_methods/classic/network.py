"""The published method's network, as groups of interchangeable neurons."""

from typing import NamedTuple

import numpy as np

from hope4genes._model.panel import Panel

# What a random stream is for. It is part of the stream's key, so that no two uses share draws.
_FOR_REPLICAS = 0
_FOR_NULL = 1
_FOR_TRACE = 2
# A trace with no room tells the kernel to record no changes.
_NO_TRACE = np.zeros((0, 2), np.int64)
# A trace has room for this many changes of each neuron.
_CHANGES_PER_NEURON = 8
# Shuffles are made this many at a time, which bounds their memory.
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
        """Lay out the neurons. In a run, each class keeps a random `gamma` of its markers.

        With `scripts`, the update rule is that of the authors' scripts, not that of their paper.
        """
        from hope4genes._kernels.random import log_factorials

        self.gamma = gamma
        self.scripts = scripts
        self.seed = seed

        # The kernels see the classes in their settled order, and callers in the panel's.
        signs = panel.dense(panel.signs)[panel.settled_order]
        self._class_of = np.append(panel.settled_order, -1).astype(np.int32)
        self.is_disjoint = bool((np.count_nonzero(signs, axis=0) == 1).all())
        patterns, group_of_gene = _groups(signs, self.is_disjoint)

        # A gene that goes up in one class and down in another gets a second, mirrored neuron.
        # Those neurons, and their groups, come after all the others.
        mirrored_groups = np.flatnonzero((patterns < 0).any(axis=1))
        mirrored_genes = np.flatnonzero(np.isin(group_of_gene, mirrored_groups))
        among_mirrored = np.searchsorted(mirrored_groups, group_of_gene[mirrored_genes])

        # For each group: the classes that it is in, and the group that it mirrors, or -1.
        self._member = np.vstack([patterns > 0, patterns[mirrored_groups] < 0])
        self.member = self._member[:, np.argsort(panel.settled_order)]
        self.mirror = np.concatenate([np.full(len(patterns), -1), mirrored_groups])
        # For each neuron: its gene, the side of the centre on which it is on, and its group.
        self.gene = np.concatenate([np.arange(len(group_of_gene)), mirrored_genes])
        self.side = np.concatenate([panel.orientation, -panel.orientation[mirrored_genes]])
        self.group = np.concatenate([group_of_gene, len(patterns) + among_mirrored])
        self._log_factorials = log_factorials(len(self.gene))

    def counts(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `on` and `size`, each samples x groups, from samples x neurons states."""
        order = np.argsort(self.group, kind="stable")
        group_starts = np.searchsorted(self.group[order], np.arange(len(self.member)))

        def count_by_group(mask: np.ndarray) -> np.ndarray:
            counts = np.add.reduceat(mask[:, order], group_starts, axis=1, dtype=np.int64)
            return np.ascontiguousarray(counts)

        return count_by_group(states > 0), count_by_group(states != 0)

    def votes(self, on: np.ndarray, size: np.ndarray, replicas: int) -> np.ndarray:
        """Return how many replicas reach each class, and last how many stay unclassified."""
        starts = np.repeat(on[None], replicas, axis=0)
        outcomes = self._run(starts, size, self._stream(_FOR_REPLICAS, on, size))
        n_classes = self.member.shape[1]
        outcomes[outcomes < 0] = n_classes
        return np.bincount(outcomes, minlength=n_classes + 1)

    def energy(self, on: np.ndarray, size: np.ndarray) -> float:
        """Return one sample's starting energy, averaged over the markers that a run may keep."""
        from hope4genes._kernels.classic_energy import energies, expected_weights

        weights = expected_weights(self._member, size, self.gamma)
        return float(energies(on[None], size, weights)[0])

    def null(self, n_on: int, size: np.ndarray, shuffles: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the starting energy and the outcome of each shuffle of `n_on` high genes."""
        from hope4genes._kernels.classic_energy import energies, expected_weights, shuffle

        draws = self._stream(_FOR_NULL, np.array([n_on]), size)
        weights = expected_weights(self._member, size, self.gamma)
        starting_energies = np.empty(shuffles)
        outcomes = np.empty(shuffles, np.int32)
        for first in range(0, shuffles, _SHUFFLES_AT_ONCE):
            count = min(_SHUFFLES_AT_ONCE, shuffles - first)
            batch = slice(first, first + count)
            starts = shuffle(n_on, size, self.mirror, count, self._log_factorials, draws)
            starting_energies[batch] = energies(starts, size, weights)
            outcomes[batch] = self._run(starts, size, draws)
        return starting_energies, outcomes

    def traced_runs(self, states: np.ndarray, count: int) -> list[Run]:
        """Return `count` whole runs from one sample's states, with no early stop."""
        from hope4genes._kernels.classic_neurons import run_neurons

        (on,), (size,) = self.counts(states[None])
        # The kernel numbers the neurons group by group, those that start on first.
        neurons = np.lexsort((-states, self.group))
        neurons = neurons[states[neurons] != 0]
        draws = self._stream(_FOR_TRACE, on, size)
        runs = []
        for _ in range(count):
            trace = np.full((_CHANGES_PER_NEURON * len(neurons) + 1, 2), -1)
            (outcome,), kept = run_neurons(
                on[None], size, self._member, self.gamma, self.scripts, draws, trace
            )
            start = np.full(len(states), np.nan)
            start[neurons[kept]] = states[neurons[kept]]
            changed, new_states = trace.T
            is_written = changed >= 0
            changes = np.column_stack([neurons[changed[is_written]], new_states[is_written]])
            runs.append(Run(int(self._class_of[outcome]), start, changes))
        return runs

    def _stream(self, purpose: int, on: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Return a random stream that depends only on the seed, its purpose and these counts."""
        from hope4genes._kernels.random import stream

        return stream(self.seed, np.concatenate(([purpose], on, size)))

    def _run(self, starts: np.ndarray, size: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """Run the network once from each row of `starts`. Return the classes reached, or -1."""
        if self.is_disjoint:
            from hope4genes._kernels.classic_counts import run_counts

            outcomes = run_counts(
                starts, size, self.gamma, self.scripts, self._log_factorials, draws
            )
        else:
            from hope4genes._kernels.classic_neurons import run_neurons

            outcomes, _ = run_neurons(
                starts, size, self._member, self.gamma, self.scripts, draws, _NO_TRACE
            )
        return self._class_of[outcomes]


def _groups(signs: np.ndarray, is_disjoint: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the groups x classes patterns among classes x genes `signs`, and each gene's group."""
    if is_disjoint:
        return np.eye(len(signs)), signs.argmax(axis=0)
    patterns, group_of_gene = np.unique(signs.T, axis=0, return_inverse=True)
    return patterns, group_of_gene.ravel()
