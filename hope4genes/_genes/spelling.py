"""The ways in which one gene name gets written."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

_ENSEMBL = re.compile(r"ENS[A-Z]*[GTP]\d{11}", re.IGNORECASE)
_SUFFIXED = re.compile(
    rf"({_ENSEMBL.pattern})(?:\.\d+(?:_\d+)?)?(?:_PAR_Y)?|(\d+)\.0+", re.IGNORECASE
)
# Two names of one gene: TP53|7157, TP53 (7157), ENSG00000141510_TP53.
_JOINED = re.compile(
    rf"(\S+) \((\w+)\)|({_ENSEMBL.pattern}(?:\.\d+)?)[_: ](?!PAR_Y|\d+$)(.+)"
    rf"|(.+)[_: ]({_ENSEMBL.pattern}(?:\.\d+)?)"
)
# Several genes of one probe.
_SHARED = re.compile(r"\s*(?://+|[;,])\s*")
_DECORATED = re.compile(r"[.|/;,(]|ENS[A-Z]*\d{11}[_: ]|[_: ]ENS")
_HYPHENATED = re.compile(r"[A-Z]+-\d\w*")  # a protein's name, such as MMP-1
_MONTH = "(?:[Ff]eb|[Mm][aä]r|Mrz|[Aa]pr|[Ss]e[pt]|[Oo][ck]t|[Nn]ov|[Dd][eé][cz])"
_DATE = re.compile(
    rf"\n(\d\d?(?:[-/ ]|\. ?){_MONTH}[a-z]{{0,6}}\.?(?:[-/ ]\d+)?|{_MONTH}-\d\d"
    r"|\d{4}-\d\d-\d\d(?: 00:00:00)?|\d\d?[/.]\d\d?[/.]\d{4})(?=\n)"
)
# Every date has this, and it is far quicker to look for.
_DATE_HINT = re.compile(r"[-/. ](?:\d\d\b|\d{4}\n|[A-Z]?[a-z])")

Rows = tuple[int, ...]


def fold(name: str) -> str:
    """A name in capitals, with typographic characters as their plain ones."""
    if not name.isascii():
        name = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", name))
        name = re.sub("[\u00ad\u200b\ufeff]", "", name).strip()
    return name.upper()


def spellings(name: str) -> tuple[list[str], list[str]]:
    """The bare ids in a name: those of its own gene, and those of genes that share the row."""
    if not _DECORATED.search(name):
        return [name], [name.replace("-", "")] if _HYPHENATED.fullmatch(name) else []
    if len(parts := _SHARED.split(name)) > 1:
        return [name], [_bare(part) for part in parts if part]
    joined = _JOINED.fullmatch(name)
    parts = [part for part in joined.groups() if part] if joined else name.split("|")
    ids = [_bare(part.strip()) for part in parts if part.strip(" ?")]
    if len(parts) > 2:  # a GENCODE header, whose number is a length
        ids = [one for one in ids if not one.isdigit()]
    # The twin of a gene on the Y chromosome is masked and has no reads, so it is a last resort.
    return ([], ids) if name.endswith("_PAR_Y") else (ids, [])


def _as_r_writes(name: str) -> list[str]:
    """What R makes of a name that heads a column: HLA.DRA, X7157."""
    changed = ("X" if name[:1].isdigit() else "") + name.replace("-", ".")
    return [] if changed == name else [changed]


def _bare(name: str) -> str:
    match = _SUFFIXED.fullmatch(name)
    return name if match is None else match[1] or match[2]


def kind_of(names: Sequence[str]) -> str:
    """What most of the names are, as a plural for a message."""
    step = max(1, len(names) // 200)
    kinds = Counter(_kind(name) for name in names[::step] if name)
    return kinds.most_common(1)[0][0] if kinds else "no names"


def _kind(name: str) -> str:
    own, shared = spellings(name)
    name = next(
        (one for one in own if _ENSEMBL.match(one) and one[-12] == "G"),
        (own or shared or [name])[0],
    )
    if _ENSEMBL.fullmatch(name):
        if name[-12] not in "Gg":
            return "Ensembl transcript or protein ids"
        species = {"ENS": "human ", "ENSMUS": "mouse "}.get(name[:-12].upper(), "")
        return f"{species}Ensembl ids"
    if name.isdigit():
        return "Entrez ids"
    if re.search(r"_[as]t$|^(ILMN_|A_\d+_P|cg\d{8}|IMAGE)", name):
        return "probe ids"
    is_rodent = re.match(r"[A-Z][^A-Z]*[a-z][^A-Z]*$|\d.*Rik$", name) and "orf" not in name
    return "mouse or rat symbols" if is_rodent else "symbols"


def are_transcripts(names: Sequence[str]) -> bool:
    """Whether most of the names start with the id of one."""
    some = names[:: max(1, len(names) // 200)]
    return 2 * sum(bool(re.match(r"ENS[A-Z]*T\d|[NX][MR]_\d", name)) for name in some) > len(some)


def dates_among(names: Iterable[str]) -> list[str]:
    """The names that a spreadsheet has turned into dates."""
    joined = "\n" + "\n".join(names) + "\n"
    return _DATE.findall(joined) if _DATE_HINT.search(joined) else []


class Names:
    """The names along one axis of a matrix. Each index is built when it is first needed."""

    def __init__(self, title: str, names: Sequence[str], rows: Sequence[int] | None = None) -> None:
        self.title, self.names = title, names
        self.rows = range(len(names)) if rows is None else rows

    def exactly(self, wanted: Iterable[str]) -> dict[str, Rows]:
        """The rows of those of `wanted` that are written just so."""
        found: dict[str, Rows] = {}
        names, sought = self.names, set(wanted)
        for i in [i for i, name in enumerate(names) if name in sought]:
            found[names[i]] = (*found.get(names[i], ()), self.rows[i])
        return found

    @cached_property
    def index(self) -> tuple[dict[str, list[tuple[str, int]]], ...]:
        """Folded id -> each id as written, with its row: for own ids, then for shared ones."""
        return _index(tuple(self.names), tuple(self.rows))

    def lookup(self, name: str) -> list[tuple[str, int]]:
        """The ids, with their rows, that `name` could be. The same letter case goes first."""
        own, shared = spellings(name)
        for index in self.index:
            for one in own + shared + _as_r_writes(name):
                if found := index.get(fold(one)):
                    return [pair for pair in found if pair[0] == one] or found
        return []

    def count(self, wanted: Iterable[str]) -> int:
        """How many of `wanted` are here, in any spelling."""
        return sum(bool(self.lookup(name)) for name in wanted)


@lru_cache(maxsize=2)
def _index(names: tuple[str, ...], rows: Rows) -> tuple[dict[str, list[tuple[str, int]]], ...]:
    """Return `Names.index`. A model and then the atlas are matched with the same names."""
    own: dict[str, list[tuple[str, int]]] = defaultdict(list)
    shared: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for name, row in zip(names, rows, strict=True):
        if name.isalnum():
            own[fold(name)].append((name, row))
        elif name:
            for index, ids in zip((own, shared), spellings(name), strict=True):
                for one in ids:
                    index[fold(one)].append((one, row))
    return dict(own), dict(shared)
