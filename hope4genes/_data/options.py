"""The table of options. It feeds the checks, the command line, the docstrings and R.

To add an option, add a field here and a keyword to each function that takes it. This module loads
neither numpy nor pandas, so that `hope4genes --help` is quick.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from hope4genes._errors import Hope4GenesError, check_choice

Kind = Literal["choice", "whole", "number", "share", "switch", "name", "table", "names"]
# The first step that needs an option. `fit_reference` takes those of all but the last.
Stage = Literal["read", "match", "fit", "apply"]


class Threshold(NamedTuple):
    """What an option that withholds calls looks at."""

    column: str
    side: int  # 1 for a ceiling, -1 for a floor
    phrase: str  # follows "Samples with"


@dataclass(frozen=True)
class Option:
    """One row of the table."""

    stage: Stage
    kind: Kind
    text: str
    # The values of a choice, or the words that a whole number or a table takes besides.
    words: tuple[str, ...] = ()
    span: tuple[int, int] = (1, 10**9)
    threshold: Threshold | None = None

    def checked(self, name: str, value: Any) -> Any:
        """The value in its plain type, or an error that says what is allowed."""
        if self.kind == "choice" or (self.kind == "table" and self.words and _is_word(value)):
            check_choice(name, value, self.words)
        elif self.kind == "whole" and not (isinstance(value, str) and value in self.words):
            return whole_number(name, value, *self.span, self.words)
        elif self.kind in ("number", "share"):
            if not _is_number(value) or (self.kind == "share" and not 0 <= value <= 1):
                span = " from 0 to 1" * (self.kind == "share")
                raise Hope4GenesError(f"{name}= must be a number{span}, not {value!r}.")
            return float(value)
        elif self.kind == "switch":
            if not isinstance(_plain(value), int) or value not in (0, 1):
                raise Hope4GenesError(f"{name}= must be True or False, not {value!r}.")
            return bool(value)
        return value


def _row(default: Any, stage: Stage, kind: Kind, text: str, *words: str, **more: Any) -> Any:
    return field(default=default, metadata={"row": Option(stage, kind, text, words, **more)})


def _limit(kind: Kind, column: str, side: int, noun: str) -> Any:
    article, _, bare = noun.partition(" ")
    text = f"Leave samples with a {'higher' if side > 0 else 'lower'} {bare} unassigned."
    phrase = f"{article} {bare} {'above' if side > 0 else 'below'}"
    return _row(None, "apply", kind, text, threshold=Threshold(column, side, phrase))


@dataclass(frozen=True)
class Options:
    """The options of one run, checked once."""

    method: str | None = _row(
        None, "fit", "name",
        "For markers: graded (the default), classic or ntp. For centroids: centroid (the default), "
        "spearman, and for absolute ones profile or likeness. For a tree: tree. "
        "For a model by name: authors, its published rule, which may be pearson, zscore, ssgsea or "
        "pairs. A reference has its own.",
    )  # fmt: skip
    transform: str | None = _row(
        None, "fit", "choice",
        "What brings the values to a log scale: nothing, log2(x + 1), log2(counts per million "
        "+ 1), ln(counts per 10,000 + 1), log2(x) for fold changes, or 40 - Ct for qPCR. By "
        "default it is detected, or is the reference's.",
        "none", "log2", "cpm", "cp10k", "ratio", "ct",
    )  # fmt: skip
    center: Any = _row(
        None, "apply", "table",
        "What a value is high or low against: the cohort (the default), nothing for log ratios, "
        "the sample's other markers, or a table of each gene's centre on the log scale.",
        "cohort", "none", "sample",
    )  # fmt: skip
    batch: Any = _row(
        None,
        "fit",
        "table",
        "Each sample's batch, to centre each on its own. It may name a column of the data's own "
        "annotation, or be FILE:COLUMN.",
    )
    balance: Any = _row(
        None, "fit", "table",
        "For centroid, spearman and pearson: each sample's group, such as its ER status. The "
        "groups count equally in the centre.",
    )  # fmt: skip
    database: bool | None = _row(
        None, "fit", "switch",
        "Whether most of the signature's classes may be absent. By default it is detected.",
    )  # fmt: skip
    home: str | None = _row(
        None, "fit", "name",
        'The kind of tumour or tissue that the samples are, as in "BRCA" or "liver", or "none" to '
        "go by the cohort alone. By default it is the model's own, or is found.",
    )  # fmt: skip
    site: str | None = _row(
        None, "apply", "name", 'The healthy organ that a biopsy was taken from, as in "liver".'
    )
    n_genes: int | None = _row(
        None, "fit", "whole", "With labels and no signature: keep a panel of this many genes.",
        span=(2, 10**5),
    )  # fmt: skip
    model_version: str | None = _row(
        None, "apply", "name", "Refuse a model whose version does not hold these words."
    )
    adapt: bool = _row(
        False,
        "apply",
        "switch",
        "Learn from the cohort how its platform differs from a reference's.",
    )
    genes: Any = _row(None, "read", "names", "The gene names of an array.")
    samples: Any = _row(None, "read", "names", "The sample names of an array.")
    samples_in: str | None = _row(
        None, "read", "choice", "Which axis holds the samples. By default it is detected.",
        "rows", "columns",
    )  # fmt: skip
    layer: Any = _row(
        None, "read", "name", "The AnnData layer, R assay, or column of a one-sample table."
    )
    use_raw: bool | None = _row(None, "read", "switch", "Read an AnnData's raw.")
    sheet: Any = _row(None, "read", "name", "The sheet of a workbook, by name or number from 1.")
    decimal: str | None = _row(
        None, "read", "choice", "A text file's decimal mark. By default it is detected.", ".", ","
    )
    value_columns: str | None = _row(
        None, "read", "name",
        'The headings of a table\'s values, as in "LFQ *" or "S1,S2", or "*" for every column of '
        "numbers. By default, all but those headed like Length.",
    )  # fmt: skip
    gene_column: str | None = _row(
        None, "match", "name", "The column of gene names, or the genome. By default it is detected."
    )
    gene_map: Any = _row(None, "match", "table", "A table or mapping that translates gene ids.")
    gene_matching: str = _row(
        "flexible", "match", "choice", "Whether other spellings and ids of a gene match too.",
        "flexible", "exact",
    )  # fmt: skip
    duplicates: str | None = _row(
        None, "fit", "choice",
        "For a gene with several rows. By default counts are summed and other values averaged.",
        "mean", "sum", "max", "error",
    )  # fmt: skip
    min_markers: int = _row(
        1, "fit", "whole", "The fewest usable markers that a class may have.", span=(1, 10**6)
    )
    on_missing_class: str = _row(
        "error", "fit", "choice", "What to do about a class with fewer.", "error", "drop"
    )
    use_weights: bool = _row(True, "fit", "switch", "Whether to use the signature's weights.")
    max_fdr: float | None = _limit("share", "fdr", 1, "an FDR")
    max_p: float | None = _limit("share", "p_value", 1, "a p-value")
    min_confidence: float | None = _limit("share", "confidence", -1, "a confidence")
    max_novelty: float | None = _limit("number", "novelty", 1, "a novelty")
    abstain: bool = _row(False, "apply", "switch", "Leave samples with a flag unassigned.")
    gamma: int | str = _row(
        200, "apply", "whole", "For classic: the most markers that a class keeps.", "smallest"
    )
    replicas: int = _row(
        100, "apply", "whole", "For classic: the runs that vote on each sample.", span=(1, 10**6)
    )
    shuffles: int = _row(
        1000, "apply", "whole", "For classic and ntp: the size of the null.", span=(1, 10**7)
    )
    rule: str = _row(
        "paper", "apply", "choice", "For classic: whose update rule to follow.", "paper", "scripts"
    )
    seed: int = _row(0, "fit", "whole", "Fixes every random draw.", span=(0, 2**63 - 1))
    threads: int | None = _row(
        None, "fit", "whole", "By default all cores. It changes no result.", span=(1, 4096)
    )
    block_size: int | None = _row(
        None, "apply", "whole", "The samples handled at a time. It changes no result."
    )
    max_fit_samples: int = _row(
        20_000, "fit", "whole", "A larger cohort is fitted on this many, chosen by the seed.",
        span=(4, 10**12),
    )  # fmt: skip

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if (value := getattr(self, name)) is not DEFAULTS[name]:
                object.__setattr__(self, name, option.checked(name, value))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """The options among a function's arguments."""
        return cls(**{name: arguments[name] for name in OPTIONS if name in arguments})

    @property
    def center_word(self) -> str:
        """`cohort`, `none`, `sample`, or `(given)` for a table."""
        if self.center is None:
            return "cohort"
        is_word = isinstance(self.center, str) and self.center in OPTIONS["center"].words
        return self.center if is_word else "(given)"

    @property
    def ranks_samples(self) -> bool:
        """Whether each sample's values are replaced by their ranks. That needs no other sample."""
        return self.center_word == "sample"

    @property
    def fits_cohort(self) -> bool:
        """Whether anything is learned from the samples together."""
        return self.center_word == "cohort"

    def of_stage(self, stage: Stage) -> dict[str, Any]:
        """That stage's options, as keyword arguments."""
        return {name: getattr(self, name) for name in names_of(stage)}

    def record(self) -> dict[str, Any]:
        """The options as plain values, for the provenance. A whole table is only mentioned."""
        plain = {name: _plain(value) for name, value in vars(self).items()}
        simple = str | int | float | None
        return {name: v if isinstance(v, simple) else "(given)" for name, v in plain.items()}


OPTIONS: dict[str, Option] = {f.name: f.metadata["row"] for f in fields(Options)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in fields(Options)}
THRESHOLDS = {name: option.threshold for name, option in OPTIONS.items() if option.threshold}


def names_of(*stages: Stage) -> tuple[str, ...]:
    """The options of these stages."""
    return tuple(name for name, option in OPTIONS.items() if option.stage in stages)


def whole_number(name: str, value: Any, low: int, high: int, words: tuple[str, ...] = ()) -> int:
    """`value` as an int from `low` to `high`, or an error that also offers `words`."""
    is_whole = _is_number(value) and (isinstance(value, Integral) or float(value).is_integer())
    if not is_whole or not low <= value <= high:
        span = f"from {low} to {high:,}" if is_whole and value > high else f"of {low} or more"
        other = "".join(f', or "{word}"' for word in words)
        raise Hope4GenesError(f"{name}= must be a whole number {span}{other}, not {value!r}.")
    return int(value)


def _is_word(value: Any) -> bool:
    """Whether it is text that names no file."""
    return isinstance(value, str) and not os.path.exists(os.path.expanduser(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and value == value


def _plain(value: Any) -> Any:
    """A numpy scalar as Python's own."""
    return value.item() if getattr(value, "shape", None) == () else value
