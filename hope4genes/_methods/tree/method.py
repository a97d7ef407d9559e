"""Classify from coarse to fine. docs/method.md has the rule and the reasons."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.evidence import Explanation, Pair
from hope4genes._data.options import Options
from hope4genes._decide.calibrate import calibrate
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, method_named
from hope4genes._methods._base import Description, Method
from hope4genes._methods.tree.fit import fit_tree
from hope4genes._methods.tree.state import TreeState
from hope4genes._model.model import Model
from hope4genes._model.outcome import Outcome
from hope4genes._model.state import require

# A sample goes down to a child that is this many times as likely as any other.
_ODDS = 2.0


class _Step(NamedTuple):
    """One fork, ready to apply."""

    parent: int
    classes: np.ndarray  # positions in the tree
    genes: np.ndarray  # a mask over the tree's genes
    method: Method

    def in_tree(self, positions: np.ndarray) -> np.ndarray:
        """Turn positions among the fork's classes into positions in the tree. -1 stays -1."""
        return np.append(self.classes, -1)[positions]

    def in_fork(self, pair: Pair) -> Pair:
        """Turn a pair of the tree's classes into positions here. A rival from elsewhere is -1."""
        called, rival = pair
        places = {in_tree: place for place, in_tree in enumerate(self.classes)}
        return places[called], places.get(rival, -1)


class Tree(Method):
    """Each sample is called at the top fork, and goes down as long as one child stands out.

    A class's score is the probability that stops at it. The p-value is the top fork's.
    """

    state_type = TreeState
    takes = "trees"
    is_linear = True
    uses_baseline = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, TreeState)
        super().__init__(model, present, options)
        parents = model.parents
        self._steps: list[_Step] = []
        for fork in model.state.forks:
            classes = np.flatnonzero(fork.classes)
            method = method_named(fork.method)(fork.model(model), present[fork.genes], options)
            self._steps.append(_Step(parents[classes[0]], classes, fork.genes, method))

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        model = settings.get("model")
        at_top = {**settings, "model": model and model.state.forks[0].model(model)}
        fork = method_named(settings.get("forks") or DEFAULT_METHOD).describe(at_top)
        paragraph = (
            f"The classes formed a tree, and its top classes were told apart first. "
            f"{fork.paragraph} The samples of each class were then divided among its children in "
            "the same way, and a sample stayed at the parent unless one child stood out."
        )
        columns = {**fork.columns, "statistic": "The figure that the p-value tests, at the top."}
        return fork._replace(
            paragraph=paragraph, score="Probability", columns=columns, scores_are_shares=True
        )

    fit = staticmethod(fit_tree)

    @staticmethod
    def check(model: Model) -> None:
        assert isinstance(model.state, TreeState)
        parents = model.parents
        for number, fork in enumerate(model.state.forks):
            panel = fork.model(model).panel
            has_markers = panel.sizes() > 0
            require(len(panel.classes) > 1)
            require(has_markers.all())
            require(panel.marked_by(has_markers).all())
            # The first fork, and no other, is among the top classes.
            are_top_classes = parents[fork.classes] < 0
            require((are_top_classes == (number == 0)).all())

    def score(self, markers: MarkerBlock) -> Outcome:
        outcome, _ = self._descend(markers)
        return outcome

    def _descend(self, markers: MarkerBlock) -> tuple[Outcome, np.ndarray]:
        """Return the outcome, and the number of the last step that each sample took."""
        n_samples = len(markers)
        top = self._steps[0]
        top_markers = markers.select(top.genes)
        at_top = _with_probabilities(top.method, top_markers)
        top.method.judge(at_top, top_markers)  # a doubt further down only stops the descent

        winner = top.in_tree(at_top.winner)
        second = top.in_tree(at_top.second)
        scores = np.zeros((n_samples, len(self.model.classes)))
        scores[:, top.classes] = at_top.scores
        last_step = np.zeros(n_samples, np.int64)

        for number, step in enumerate(self._steps[1:], start=1):
            arrived = np.flatnonzero(winner == step.parent)
            if len(arrived) == 0:
                continue
            fork_markers = markers.take(arrived).select(step.genes)
            at_fork = _with_probabilities(step.method, fork_markers)
            goes_down = _may_go_down(step, fork_markers, at_fork, scores[arrived])
            moved = arrived[goes_down]
            # The parent's probability is shared out among its children.
            inherited = scores[moved, step.parent]
            scores[np.ix_(moved, step.classes)] = inherited[:, None] * at_fork.scores[goes_down]
            scores[moved, step.parent] = 0
            winner[moved] = step.in_tree(at_fork.winner[goes_down])
            second[moved] = step.in_tree(at_fork.second[goes_down])
            last_step[moved] = number

        outcome = replace(
            at_top,
            winner=winner,
            second=second,
            scores=scores,
            confidence=scores[np.arange(n_samples), winner],
            logits=None,  # each fork has been calibrated
            informative=top_markers.informative & (winner >= 0),
        )
        return outcome, last_step

    def review(self, outcome: Outcome, log: Log) -> None:
        top = self._steps[0]
        top.method.review(outcome, log)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        """Explain the last step that each sample took, or else the step that leads to `pair`."""
        n_samples = len(markers)
        if pair is None:
            _, step_of = self._descend(markers)
        else:
            called, _ = pair
            leads_there = [called in step.classes for step in self._steps]
            step_of = np.full(n_samples, np.argmax(leads_there))

        parts = np.zeros(markers.values.shape)
        pairs = np.zeros((n_samples, 2), np.int64)
        baseline = np.zeros(n_samples)
        lead = np.zeros(n_samples)
        for number in np.unique(step_of):
            step = self._steps[number]
            samples = np.flatnonzero(step_of == number)
            fork_pair = None if pair is None else step.in_fork(pair)
            at_fork = step.method.explain(markers.take(samples).select(step.genes), fork_pair)
            parts[np.ix_(samples, step.genes)] = at_fork.columns["contribution"]
            pairs[samples] = step.in_tree(at_fork.pairs)
            baseline[samples] = at_fork.baseline
            lead[samples] = at_fork.lead
        return Explanation({"contribution": parts}, baseline, pairs, lead)

    def typical(self) -> np.ndarray:
        """Return classes x genes: each class's standardised means of its fork's genes, or NaN."""
        means = super().typical()
        tree = self.model
        for step in self._steps:
            fork = step.method.model
            values = fork.centre + fork.spread * step.method.typical()
            standardised = (values - tree.centre[step.genes]) / tree.spread[step.genes]
            means[np.ix_(step.classes, step.genes)] = standardised
        return means


def _with_probabilities(method: Method, markers: MarkerBlock) -> Outcome:
    """Return a fork's outcome, with probabilities for its scores whatever the method."""
    outcome = method.score(markers)
    assert outcome.logits is not None
    outcome.scores = outcome.logits
    calibrate(outcome, markers, method.model, method.temperature)
    return outcome


def _may_go_down(
    step: _Step, markers: MarkerBlock, at_fork: Outcome, tree_scores: np.ndarray
) -> np.ndarray:
    """Return which of the samples at a fork go down to their best child.

    `tree_scores` has their probabilities so far, for all the classes of the tree.
    """
    assert at_fork.confidence is not None
    has_rival = at_fork.second >= 0
    rival_share = at_fork.scores[np.arange(len(markers)), at_fork.second]
    stands_out = has_rival & (at_fork.confidence >= _ODDS * rival_share)

    inherited = tree_scores[:, step.parent]
    best_elsewhere = np.delete(tree_scores, step.parent, axis=1).max(axis=1)
    stays_likeliest = inherited * at_fork.confidence > best_elsewhere

    is_doubted = step.method.judge.doubts(markers, at_fork).any(axis=0)
    return markers.informative & stands_out & stays_likeliest & ~is_doubted
