"""Choose a table's columns of values by their headings: the user's, or one measure of several."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.formats.by_heading import tools_columns
from hope4genes._io.text.headings import MEASURE, best_measure, measure_in, names_no_sample
from hope4genes._log import Log

_JOINT = re.compile(r"[ _.:]+")
_BEFORE_A_CAPITAL = re.compile(r"(?<=[A-Za-z])(?=[A-Z][a-z])")
# With more columns than this, they are cells or genes.
_MOST_HEADINGS = 20_000

# Position -> the name of its sample.
Columns = dict[int, str]


def chosen_columns(titles: Sequence[str], patterns: str | None, log: Log) -> Columns | None:
    """None if the headings single out no columns. `patterns` is `value_columns=`."""
    if patterns is not None:
        return None if patterns == "*" else _matching(titles, patterns)
    if found := tools_columns(titles, log):
        return found
    # A glance at some headings spares most tables the rest.
    if not _measure("\n".join(titles[:: max(1, len(titles) // 200)])):
        return None
    _refuse_bare_beside_measured(titles)
    blocks = {name: own for name, own in _blocks_of(titles).items() if _measure(name)}
    if len(set(map(_measure, blocks))) < 2:  # `*.1.TPM` and `*.2.TPM` are replicates
        return None
    name = best_measure(blocks)
    listed = {j for own in blocks.values() for j in own}
    strays = (t for j, t in enumerate(titles) if j not in listed and not names_no_sample(t))
    if name is None or _measure(name) in map(_measure, strays):
        raise _several_measures(blocks)
    log.say("several_measures", measures=examples(blocks, 6), columns=blocks[name], pattern=name)
    # The samples get the names that `value_columns=name` would give them.
    return blocks[name] if MEASURE.search(name) else {j: titles[j] for j in blocks[name]}


def _measure(heading: str) -> tuple[str, ...]:
    """`measure_in`, also where only a capital starts a word, as in LFQIntensity."""
    return measure_in(_BEFORE_A_CAPITAL.sub(" ", heading))


def _refuse_bare_beside_measured(titles: Sequence[str]) -> None:
    """Stop at `p01` beside `p01 CPM`: nothing says what the bare columns hold."""
    bare = set(titles)
    for name, own in _patterns(titles).items():
        if len(own) > 1 and _measure(name) and bare.issuperset(own.values()):
            raise Hope4GenesError(
                f"The table seems to hold each sample twice, as {next(iter(own.values()))} and as "
                f'{titles[min(own)]}. Choose one measure, as in value_columns="{name}", or give '
                'value_columns="*" if all are samples.'
            )


def _patterns(titles: Sequence[str]) -> dict[str, Columns]:
    """Each start or end of a heading, as in `TPM *`, with what `*` stands for in each column."""
    found: dict[str, Columns] = defaultdict(dict)
    for j, title in enumerate(titles if len(titles) <= _MOST_HEADINGS else ()):
        for joint in _JOINT.finditer(title):
            found[title[: joint.end()] + "*"][j] = title[joint.end() :]
            found["*" + title[joint.start() :]][j] = title[: joint.start()]
    return found


def _blocks_of(titles: Sequence[str]) -> dict[str, Columns]:
    """Runs of headings such as `TPM *`, in each of which `*` stands for the same samples."""
    by_samples: dict[frozenset[str], dict[str, Columns]] = defaultdict(dict)
    for name, own in _patterns(titles).items():
        if len(own) > 1:
            by_samples[frozenset(own.values())][name] = own

    def merit(blocks: dict[str, Columns]) -> tuple[int, int, int]:
        """`WT_1_TPM` is sample `WT_1`'s, so of the readings with measures the most samples win."""
        measures = len(set(map(_measure, blocks)) - {()})
        samples = len(next(iter(blocks.values())))
        lead = (samples, measures) if measures > 1 else (0, 0)
        return *lead, (samples - 1) * len(blocks)

    return max((own for own in by_samples.values() if len(own) > 1), key=merit, default={})


def _several_measures(blocks: dict[str, Columns]) -> Hope4GenesError:
    """The error for blocks of which none is plainly the one to read."""
    return Hope4GenesError(
        f"The table seems to hold several measures of each sample: {examples(blocks, 8)}. Choose "
        f'one, as in value_columns="{next(iter(blocks))}", or give value_columns="*" if all are '
        "samples."
    )


def _matching(titles: Sequence[str], patterns: str) -> Columns:
    """A lone pattern such as `TPM *` is taken off the names."""
    if not isinstance(patterns, str):
        raise Hope4GenesError('value_columns= takes one text, such as "LFQ *" or "S1,S2,S3".')
    listed = [patterns] if patterns in titles else [p.strip() for p in patterns.split(",")]
    found: Columns = {}
    for pattern in listed:
        own = {j: t for j, t in enumerate(titles) if fnmatchcase(t, pattern.replace("[", "[[]"))}
        if not own:
            raise Hope4GenesError(
                f"No heading is like {pattern}. For value_columns=, the table has: "
                f"{examples(filter(None, titles), 20)}."
            )
        found |= own
    if len(listed) == 1 and MEASURE.search(listed[0]) and listed[0].count("*") == 1:
        start, end = listed[0].split("*")
        return {j: t[len(start) : len(t) - len(end)].strip(" _.:") or t for j, t in found.items()}
    return dict(sorted(found.items()))
