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
    genes: np.ndarray
    method: Method


class Tree(Method):
    """A class's score is the probability that stops at it. The test is the top fork's."""

    state_type = TreeState
    takes = "trees"
    is_linear = uses_baseline = True

    def __init__(self, model: Model, present: np.ndarray, options: Options) -> None:
        assert isinstance(model.state, TreeState)
        super().__init__(model, present, options)
        parents, self._steps = model.parents, []
        for fork in model.state.forks:
            classes, own = np.flatnonzero(fork.classes), present[fork.genes]
            method = method_named(fork.method)(fork.model(model), own, options)
            self._steps.append(_Step(parents[classes[0]], classes, fork.genes, method))

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        fork = method_named(settings.get("forks") or DEFAULT_METHOD).describe(settings)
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
            sizes = (own := fork.model(model).panel).sizes()
            require(len(sizes) > 1 and sizes.all() and own.marked_by(sizes > 0).all())
            require(((parents[fork.classes] < 0) == (number == 0)).all())

    def score(self, markers: MarkerBlock) -> Outcome:
        return self._descend(markers)[0]

    def _descend(self, markers: MarkerBlock) -> tuple[Outcome, np.ndarray]:
        """The outcome, and the last step that each sample took."""
        top, rows = self._steps[0], np.arange(len(markers))
        outcome = _shares(top.method, own := markers.select(top.genes))
        top.method.judge(outcome, own)  # a doubt further down only stops the descent
        winner, second = (np.append(top.classes, -1)[c] for c in (outcome.winner, outcome.second))
        scores = np.zeros((len(markers), len(self.model.classes)))
        scores[:, top.classes], last = outcome.scores, np.zeros(len(markers), np.int64)
        for number, step in enumerate(self._steps[1:], 1):
            if not len(members := np.flatnonzero(winner == step.parent)):
                continue
            found = _shares(step.method, part := markers.take(members).select(step.genes))
            assert found.confidence is not None
            inherited, others = scores[members, step.parent], scores[members]
            others[:, step.parent] = 0
            rival = found.scores[np.arange(len(members)), found.second]
            is_clear = (found.confidence >= _ODDS * rival) & (found.second >= 0) & part.informative
            is_clear &= inherited * found.confidence > others.max(axis=1)
            is_clear &= ~step.method.judge.doubts(part, found).any(axis=0)
            moved = members[is_clear]
            scores[moved[:, None], step.classes] = (inherited[:, None] * found.scores)[is_clear]
            scores[moved, step.parent], last[moved] = 0, number
            winner[moved] = step.classes[found.winner[is_clear]]
            second[moved] = np.append(step.classes, -1)[found.second[is_clear]]
        called = {"winner": winner, "second": second, "confidence": scores[rows, winner]}
        outcome.logits = None  # each fork has been calibrated
        informative = own.informative & (winner >= 0)
        return replace(outcome, **called, scores=scores, informative=informative), last

    def review(self, outcome: Outcome, log: Log) -> None:
        self._steps[0].method.review(outcome, log)

    def explain(self, markers: MarkerBlock, pair: Pair | None) -> Explanation:
        """Of the last step that each sample took, or of the step that leads to `pair`."""
        n, leads_to = len(markers), [pair is not None and pair[0] in s.classes for s in self._steps]
        last = self._descend(markers)[1] if pair is None else np.full(n, np.argmax(leads_to))
        parts, pairs = np.zeros(markers.values.shape), np.zeros((n, 2), np.int64)
        baseline, lead = np.zeros((2, n))
        for number in np.unique(last):
            step, rows = self._steps[number], np.flatnonzero(last == number)
            places = {c: place for place, c in enumerate(step.classes)}
            own = pair and (places[pair[0]], places.get(pair[1], -1))
            found = step.method.explain(markers.take(rows).select(step.genes), own)
            parts[np.ix_(rows, step.genes)] = found.columns["contribution"]
            pairs[rows] = np.append(step.classes, -1)[found.pairs]
            baseline[rows], lead[rows] = found.baseline, found.lead
        return Explanation({"contribution": parts}, baseline, pairs, lead)

    def typical(self) -> np.ndarray:
        """Each class's means of the markers at its own fork."""
        means, model = super().typical(), self.model
        for step in self._steps:
            own = step.method.model
            values = own.centre + own.spread * step.method.typical()
            z = (values - model.centre[step.genes]) / model.spread[step.genes]
            means[np.ix_(step.classes, step.genes)] = z
        return means


def _shares(method: Method, markers: MarkerBlock) -> Outcome:
    """A fork's outcome, with probabilities for its scores whatever the method."""
    outcome = method.score(markers)
    assert outcome.logits is not None
    outcome.scores = outcome.logits
    calibrate(outcome, markers, method.model, method.temperature)
    return outcome
