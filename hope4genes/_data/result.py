"""The outcome of classifying a cohort."""

import textwrap
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import FLAGS, STATUSES
from hope4genes._data.docstrings import documented
from hope4genes._data.evidence import Evidence, in_blocks, mean_table
from hope4genes._data.tree import best_two, parent_codes
from hope4genes._errors import Hope4GenesError, counted, examples

# With more classes than this, summaries and plots show only those that have a call.
MANY_CLASSES = 20
# A result prints this many of its calls.
_PRINTED_ROWS = 10
# The notes on how a model's own file was read and matched. With a model by name there is nothing
# in them to check or to change, so they are kept in the provenance and not printed.
_OF_THE_MODELS_FILE = frozenset(
    {
        *("centroid_table", "marker_columns", "as_centroids", "as_profiles"),
        *("aliases", "ambiguous_in_model", "shared_genes", "home"),
    }
)


def named_model(provenance: dict[str, Any]) -> str:
    """The name, version and citation of the catalogue's model behind a result."""
    details = (provenance.get(key) for key in ("model_version", "citation"))
    return f"{provenance['model']} ({'; '.join(filter(None, details))})".removesuffix(" ()")


def as_confidence(value: float) -> str:
    """A confidence as it is shown everywhere. No call is certain, so none is rounded up to 1."""
    if value >= 0.995:
        return "over 0.99"
    return "under 0.01" if value < 0.005 else f"{value:.2f}"


def position_in(index: pd.Index, sample: Hashable) -> int:
    """Return the position of a sample that the user has named."""
    if not isinstance(sample, Hashable) or sample not in index:
        raise Hope4GenesError(
            f"There is no sample {sample!r}. Give one of the names {examples(index)}."
        )
    return int(index.get_loc(sample))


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
        `version`, `method`, `seed`, `options`, `decisions` and `warnings`; the names of the `files`
        that were read; and for a reference, its `origin`. A model of the catalogue adds `model`,
        `model_version` and `citation`.
    """

    calls: pd.DataFrame
    scores: pd.DataFrame
    coverage: pd.DataFrame
    provenance: dict[str, Any]
    _evidence: Evidence = field(kw_only=True)

    def explain(self, sample: Hashable | Iterable[Any]) -> pd.DataFrame:
        """The genes for and against the call of one sample, or of a cluster.

        Parameters
        ----------
        sample : name, list of names, or mask
            One of the names in the index of `calls`. For a cluster, a list of them or a mask such
            as `adata.obs["leiden"] == "3"`. Its call is the class with the highest mean score, and
            each figure is the mean over its members.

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
        if isinstance(sample, Hashable) and not isinstance(sample, range):
            blocks = in_blocks(self._evidence, np.array([self._explainable(sample)]))
        else:
            members = self._members(sample)
            means = self.scores.iloc[members].mean().to_numpy()[None]
            best, second, _ = best_two(means, self._parents)
            held = members[self._evidence.holds(members)]
            blocks = in_blocks(self._evidence, held if len(held) else members, (best[0], second[0]))
        return mean_table(blocks, list(self.scores.columns))

    def _explainable(self, sample: Hashable) -> int:
        position = self._position(sample)
        if self.calls["status"].iloc[position] == "no_evidence":
            raise Hope4GenesError(
                f"Sample {sample} has no call to explain: its markers are all missing or all equal."
            )
        return position

    def _members(self, cluster: Any) -> np.ndarray:
        """The positions of those of a cluster's samples that have evidence."""
        index = self.calls.index
        given = cluster if isinstance(cluster, pd.Series) else pd.Series(list(cluster))
        if pd.api.types.is_bool_dtype(given):
            if given is not cluster or given.index.equals(pd.RangeIndex(len(index))):
                if len(given) != len(index):
                    raise Hope4GenesError(
                        f"The mask has {counted(len(given), 'value')}, and there are "
                        f"{counted(len(index), 'sample')}. Give one for each."
                    )
                given = given.set_axis(index)
            given = given.index[given.fillna(False).to_numpy(bool)]
        for name in given[~given.isin(index)]:
            self._position(name)
        members = np.flatnonzero(index.isin(given) & (self.calls["status"] != "no_evidence"))
        if not len(members):
            raise Hope4GenesError(
                "The cluster has no sample with evidence. Check its name, and whether that is text."
            )
        return members

    @property
    def _parent_names(self) -> dict[str, str]:
        """The parent of each class that has one."""
        return self.coverage["parent"].dropna().to_dict() if "parent" in self.coverage else {}

    @property
    def _parents(self) -> np.ndarray:
        """For each column of `scores`, its parent's position, or -1."""
        return parent_codes(list(self.scores.columns), self._parent_names)

    def _position(self, sample: Hashable) -> int:
        return position_in(self.calls.index, sample)

    def _main_columns(self) -> list[str]:
        """The few columns of `calls` that people read, without any that says nothing here."""
        calls = self.calls
        has_confidence = calls["confidence"].notna().any()
        names = ["confidence" if has_confidence else "p_value", "flag"]
        if (calls["status"] != "ok").any():
            names.append("status")
        if "home" in self.provenance and (calls["flag"] == "unknown").any():
            names.append("resembles")
        names += ["ror_s", "ror_p"]
        return ["prediction", *(c for c in names if c in calls and calls[c].notna().any())]

    def _table(self, most_rows: int, **further: Any) -> str:
        """The main columns of the first calls as text, and then any `further` columns."""
        shown = self.calls[self._main_columns()].assign(**further).head(most_rows)
        forms = {"confidence": as_confidence, "p_value": "{:.2g}".format}
        texts = {}
        for name, column in shown.items():
            in_words = forms.get(str(name), "{:.0f}".format if column.dtype == float else str)
            texts[name] = ["" if pd.isna(value) else in_words(value) for value in column]
        return pd.DataFrame(texts, shown.index.rename(None)).to_string()

    def _heading(self) -> list[str]:
        record = self.provenance
        n_used, of_what = self._markers_used()
        lines = [
            f"Hope4Genes ({record['method']}): {counted(len(self.calls), 'sample')}, "
            f"{n_used:,} {of_what} used"
        ]
        return [*lines, f"Model: {named_model(record)}"] if "model" in record else lines

    def _summary(self) -> str:
        """What ran and, for a cohort, how many calls there are of each class."""
        calls, lines = self.calls, self._heading()
        if len(calls) == 1:
            return "\n".join(lines)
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
        if called["confidence"].notna().any():
            lines.append(f"Median confidence: {as_confidence(called['confidence'].median())}.")
        elif len(called):
            n_low = (called["fdr"] < 0.05).sum()
            lines.append(f"{n_low:,} of {len(called):,} calls have FDR < 0.05.")
        if flagged := self._flag_counts():
            lines.append(f"Flagged: {', '.join(f'{n:,} {flag}' for flag, n in flagged.items())}.")
        return "\n".join(lines)

    def _markers_used(self) -> tuple[int, str]:
        """How many markers were used, and the words that follow that number.

        Profiles choose theirs among the data's genes, so "all of them" would hide what is lacking.
        """
        n_used, n_listed = self.coverage[["used", "listed"]].sum().tolist()
        were_chosen = "shared_genes" in self.provenance.get("codes", {}).get("decisions", ())
        return n_used, "genes" if were_chosen else f"of {n_listed:,} markers"

    def _shared_remark(self) -> list[str]:
        """The remark that holds for every call, if there is one. A doubtful call's is longer."""
        remarks = self.calls.get("remark", pd.Series(np.nan, self.calls.index))
        remarks = remarks[self.calls["nearest"].notna()]
        if remarks.empty or remarks.isna().any():
            return []
        return [f"Of each call: {min(remarks.unique(), key=len)}"]

    def _unprinted_notes(self) -> set[str]:
        """The notes that tell only of a named model's own file."""
        record = self.provenance
        if "model" not in record:
            return set()
        notes = zip(record.get("codes", {}).get("decisions", ()), record["decisions"], strict=False)
        return {line for code, line in notes if code in _OF_THE_MODELS_FILE}

    def _facts(self) -> dict[str, Any]:
        """The provenance with each message beside its code, and the counts, as plain values."""
        facts = dict(self.provenance)
        for kind, codes in facts.pop("codes").items():
            facts[kind] = [{"code": c, "text": t} for c, t in zip(codes, facts[kind], strict=True)]
        for name in ("prediction", "status", "flag"):
            facts[name] = self.calls[name].value_counts(sort=False).to_dict()
        return facts

    def _flag_counts(self) -> dict[str, int]:
        counts = self.calls["flag"].value_counts()
        return {flag: int(counts[flag]) for flag in FLAGS[1:] if counts.get(flag)}

    def __repr__(self) -> str:
        n_rows, n_columns = self.calls.shape
        whole = f".calls has all {counted(n_rows, 'row')} and {n_columns} columns."
        if n_rows <= _PRINTED_ROWS:
            whole = f".calls has all {n_columns} columns."
        lines = [self._summary(), "", self._table(_PRINTED_ROWS), whole, *self._shared_remark()]
        unprinted = self._unprinted_notes()
        for label, key in (("Note", "decisions"), ("Warning", "warnings")):
            lines += [
                textwrap.fill(f"{label}: {line}", 100, subsequent_indent="  ")
                for line in self.provenance[key]
                if line not in unprinted
            ]
        return "\n".join(lines)
