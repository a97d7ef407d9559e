"""The outcome of classifying a cohort."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._model.columns import FLAGS, STATUSES
from hope4genes._model.docstrings import documented
from hope4genes._model.tree import parent_codes

# With more classes than this, summaries and plots show only those that have a call.
MANY_CLASSES = 20


def named_model(provenance: dict[str, Any]) -> str:
    """The name, version and citation of the catalogue's model behind a result."""
    details = (provenance.get(key) for key in ("model_version", "citation"))
    return f"{provenance['model']} ({'; '.join(filter(None, details))})"


class Evidence(Protocol):
    """What lies behind the calls. Samples go by position."""

    def markers(self) -> pd.DataFrame:
        """The markers in use, by class: `gene`, `class`, `weight`, `direction`."""

    def holds(self, samples: np.ndarray) -> np.ndarray:
        """Whether it has each one's values. A large result that R has saved lacks most."""

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        """Marker genes x samples, centred and scaled as the method saw them, not negated."""

    def explain(self, sample: int) -> pd.DataFrame:
        """See `Result.explain`."""

    def null_energies(self, sample: int) -> np.ndarray:
        """If the method has runs: the starting energies of the shuffles with the same call."""

    def trajectory(self, sample: int) -> pd.DataFrame:
        """If the method has runs: one that ends in the sample's call, by neuron.

        The index is (`gene`, `class`), and each column holds the states (1, -1 or 0; missing
        for a neuron that takes no part) after the number of changes that names it.
        """


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The calls for a cohort, and what they rest on.

    Attributes
    ----------
    calls : DataFrame
        One row per sample, in input order:

        {columns}

        For a tree, `level_1`, `level_2` and so on follow, with the path down to the call.
    scores : DataFrame
        Samples x classes. The largest is the call.
    coverage : DataFrame
        One row per class: markers `listed`, `matched` and `used`, the counts dropped as `absent`,
        `constant` or `all_missing`, `dropped`, their names by reason, and `status`: `found` if
        it has a call, `not_found`, or `set_aside` if it had too few markers. A tree adds `parent`.
    provenance : dict
        `version`, `method`, `seed`, `options`, `decisions` and `warnings`. A model of the catalogue
        adds `model`, `model_version` and `citation`.
    """

    calls: pd.DataFrame
    scores: pd.DataFrame
    coverage: pd.DataFrame
    provenance: dict[str, Any]
    _evidence: Evidence = field(kw_only=True)

    def explain(self, sample: Hashable) -> pd.DataFrame:
        """The genes for and against one sample's call.

        Parameters
        ----------
        sample : str or other name
            One of the names in the index of `calls`.

        Returns
        -------
        DataFrame
            One row per gene, with `class` (the classes that it marks) and `z` (its standardised
            value). `contribution` and a last row, `baseline`, sum to the winner's lead over the
            runner-up: the log odds, or for `ntp` the difference in cosine. For `classic` there are
            instead `start`, the gene's starting state, and `ends_on`, the share of its runs that it
            ends on. `attrs` holds `winner`, `runner_up` and `lead`.

        Examples
        --------
        >>> golub = h4g.datasets.golub()
        >>> h4g.classify(golub.expression, golub.signature).explain("S03").attrs["winner"]
        'ALL'
        """
        position = self._position(sample)
        if self.calls["status"].iloc[position] == "no_evidence":
            raise Hope4GenesError(
                f"Sample {sample} has no call to explain: its markers are all missing or all equal."
            )
        return self._evidence.explain(position)

    @property
    def _parent_names(self) -> dict[str, str]:
        """The parent of each class that has one."""
        return self.coverage["parent"].dropna().to_dict() if "parent" in self.coverage else {}

    @property
    def _parents(self) -> np.ndarray:
        """For each column of `scores`, its parent's position, or -1."""
        return parent_codes(list(self.scores.columns), self._parent_names)

    def _position(self, sample: Hashable) -> int:
        index = self.calls.index
        if not isinstance(sample, Hashable) or sample not in index:
            raise Hope4GenesError(
                f"There is no sample {sample!r}. Give one of the names {examples(index)}."
            )
        return int(index.get_loc(sample))

    def _summary(self) -> str:
        calls = self.calls
        lines = [
            f"Hope4Genes ({self.provenance['method']}): {counted(len(calls), 'sample')}, "
            f"{self.coverage['used'].sum():,} of {self.coverage['listed'].sum():,} markers used"
        ]
        if "model" in (record := self.provenance):
            lines.append(f"Model: {named_model(record)}")
        counts = list(calls["prediction"].value_counts(sort=False).items())
        if len(counts) > MANY_CLASSES:
            n_classes, counts = len(counts), [pair for pair in counts if pair[1]]
            lines.append(f"Found {len(counts):,} of {n_classes:,} classes:")
        for status in STATUSES[1:]:
            if number := int((calls["status"] == status).sum()):
                counts.append((f"({status.replace('_', ' ')})", number))
        width = max(len(name) for name, _ in counts)
        lines += [f"  {name:<{width}} {n:>7,} {n / len(calls):>5.0%}" for name, n in counts]
        called = calls[calls["status"] == "ok"]
        lines.append(f"{(called['fdr'] < 0.05).sum():,} of {len(called):,} calls have FDR < 0.05.")
        if flagged := self._flag_counts():
            lines.append(f"Flagged: {', '.join(f'{n:,} {flag}' for flag, n in flagged.items())}.")
        return "\n".join(lines)

    def _flag_counts(self) -> dict[str, int]:
        counts = self.calls["flag"].value_counts()
        return {flag: int(counts[flag]) for flag in FLAGS[1:] if counts.get(flag)}

    def __repr__(self) -> str:
        lines = [self._summary()]
        for label, key in (("Note", "decisions"), ("Warning", "warnings")):
            lines += [
                textwrap.fill(f"{label}: {line}", 100, subsequent_indent="  ")
                for line in self.provenance[key]
            ]
        return "\n".join(lines)
