"""Garnett's marker files: a block of rules under each `>class`."""

from collections.abc import Iterable

from hope4genes._data.signature import listed_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.signatures.marker_tables import Marker
from hope4genes._io.text.rows import clean
from hope4genes._log import Log

_WAYS = {
    **dict.fromkeys(["expressed", "expressed above"], "up"),
    **dict.fromkeys(["not expressed", "expressed below"], "down"),
}


def garnett_lines(lines: Iterable[str]) -> list[str] | None:
    """The lines without comments, or None if the file is of another kind."""
    kept = filter(None, (clean(line).partition("#")[0].strip() for line in lines))
    if not (first := next(kept, "")).startswith(">"):
        return None
    rest = list(kept)
    return [first, *rest] if any(line.lower().startswith(tuple(_WAYS)) for line in rest) else None


def read_garnett(source: str, lines: list[str], log: Log) -> list[Marker]:
    """Its thresholds and its rules about a cell's metadata have no counterpart here."""
    blocks: dict[str, list[list[str]]] = {}
    for line in lines:
        if line.startswith(">"):
            if (name := line[1:].strip()) in blocks:
                raise Hope4GenesError(f"Two classes of {source} share the name {name}. Rename one.")
            rules = blocks[name] = []
        elif ":" in line or not rules:
            rules.append([part.strip() for part in line.partition(":")[::2]])
        else:  # a list goes on
            rules[-1][1] += f",{line}"
    markers, unused = [], dict[str, None]()
    for name, rules in blocks.items():
        parent = next((text for word, text in rules if word.lower() == "subtype of"), "")
        own = [
            Marker(gene.split()[0], name, 1.0, _WAYS[word.lower()], parent)
            for word, text in rules
            if word.lower() in _WAYS
            for gene in filter(None, listed_genes(text))
        ]
        if not own:
            raise Hope4GenesError(f"{source} has no expressed: genes for {name}. Add some.")
        markers += own
        unused |= {
            w: None for w, _ in rules if w.lower() not in (*_WAYS, "subtype of", "references")
        }
    log.say("garnett", file=source, unused=f" or {examples(unused)}" if unused else "")
    return markers
