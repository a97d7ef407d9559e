"""Markers in JSON or YAML, or in nested mappings and lists. Nesting makes a tree."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from typing import Any

from hope4genes._data.names import as_name, key
from hope4genes._data.signature import Signature, without_sign
from hope4genes._data.tree import MOST_LEVELS
from hope4genes._errors import Hope4GenesError, examples, import_extra
from hope4genes._io import limits
from hope4genes._io.signatures.marker_tables import Marker
from hope4genes._io.text.content import FilePath, open_content

# As `key` gives them.
_MARKERS = ("markers", "genes", "genesymbols", "markergenes")
_CHILDREN = ("children", "subtypes", "celltypes", "subclasses", "classes")
_NAMES = ("name", "class", "celltype")
_FORMS = (
    'Write {"class": ["gene", ...]}, and for a class with children {"class": {"markers": [...], '
    '"children": {...}}}.'
)


def read_json(path: FilePath) -> list[Marker]:
    """The markers in a JSON file."""
    content = open_content(path, limits.TABLE_BYTES)
    data = b"".join(content.pieces())
    distinct = partial(_distinct, content.name)
    try:
        document = json.loads(data, object_pairs_hook=distinct)
    except Hope4GenesError:
        raise
    except (ValueError, RecursionError) as error:
        raise Hope4GenesError(
            f"{content.name} is not valid JSON in UTF-8 ({error}). Correct it, or save it again."
        ) from error
    return from_nested(document, content.name)


def read_yaml(path: FilePath) -> list[Marker]:
    """The markers in a YAML file. Every value stays text, so that NO and 1E5 remain names."""
    content = open_content(path, limits.YAML_BYTES)
    yaml = import_extra("yaml", "yaml", f"Reading {content.name}")
    n_values = count()

    def plain(node: Any) -> Any:
        if next(n_values) > content.size:  # a few aliases can stand for billions of values
            raise ValueError("its aliases expand too far")
        if isinstance(node, yaml.MappingNode):
            return _distinct(content.name, [(plain(k), plain(v)) for k, v in node.value])
        if isinstance(node, yaml.SequenceNode):
            return list(map(plain, node.value))
        return None if node is None or node.tag.endswith(":null") else node.value

    try:
        document = plain(yaml.compose(b"".join(content.pieces()), yaml.SafeLoader))
    except Hope4GenesError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        cause = " ".join(str(error).split())[:200]
        raise Hope4GenesError(f"{content.name} is not valid YAML ({cause}). Correct it.") from error
    return from_nested(document, content.name)


def _distinct(source: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise Hope4GenesError(f"{source} has one name twice in {examples(found)}.")
    return found


def is_nested(source: Mapping[Any, Any]) -> bool:
    """Whether it holds more than genes, or weights, by class."""
    parts = (
        part
        for value in source.values()
        if isinstance(value, Mapping | list)
        for part in (value.values() if isinstance(value, Mapping) else value[:1])
    )
    return any(isinstance(part, Mapping | list | tuple) for part in parts)


def from_nested(document: Any, source: str) -> list[Marker]:
    """A class with no markers of its own gets one row with no gene."""
    try:
        return list(_classes(_field(document, _CHILDREN, document), [], set()))
    except _Unknown as error:
        raise Hope4GenesError(f"Cannot find the markers of {error} in {source}. {_FORMS}") from None


class _Unknown(Exception):
    """Holds the words for the place that could not be read."""


def _field(node: Any, words: tuple[str, ...], default: Any = None) -> Any:
    items = node.items() if isinstance(node, Mapping) else ()
    return next((value for name, value in items if key(str(name)) in words), default)


def _classes(nodes: Any, path: list[str], seen: set[str]) -> Iterator[Marker]:
    """`nodes` is {name: class}, or a list of classes that each hold their name."""
    if isinstance(nodes, list | tuple) and all(_field(node, _NAMES) for node in nodes):
        pairs = [(_field(node, _NAMES), node) for node in nodes]
    elif isinstance(nodes, Mapping) and len(path) < MOST_LEVELS:
        pairs = list(nodes.items())
    else:
        raise _Unknown(f"the children of {path[-1]}" if path else "any class")
    for title, node in pairs:
        if (name := as_name(title)) in seen:
            raise Hope4GenesError(f"Two classes share the name {name}. Rename one.")
        seen.add(name)
        genes, children = _parts(node)
        if not genes and not children:
            raise _Unknown(name)
        parent = path[-1] if path else ""
        own = list(_markers(name, genes)) if genes else [Marker("", name)]
        yield from (marker._replace(parent=parent) for marker in own)
        if children:
            yield from _classes(_field(children, _CHILDREN, children), [*path, name], seen)


def _parts(node: Any) -> tuple[Any, Any]:
    """A class's own markers and its children. Either may be None."""
    genes, children = _field(node, _MARKERS), _field(node, _CHILDREN)
    if not isinstance(node, Mapping) or (genes is None and not is_nested({"": node})):
        return node, None  # genes, or weights by gene
    if children is not None or _field(node, (*_NAMES, "systematicname")):
        return genes, children
    # Beside the markers, each list or mapping is a child.
    others = ((name, value) for name, value in node.items() if key(str(name)) not in _MARKERS)
    return genes, {name: value for name, value in others if not (genes and isinstance(value, str))}


def _markers(name: str, genes: Any) -> Iterator[Marker]:
    """Genes, weights by gene, or Pegasus's weighted groups. A last + or - is the direction."""
    if isinstance(genes, list | tuple) and all(isinstance(group, Mapping) for group in genes):
        genes = {
            gene: group.get("weight", 1) / len(own)
            for group in genes
            for own in [_listed(name, _field(group, _MARKERS), group.get("weight", 1))]
            for gene in own
        }
    elif not isinstance(genes, Mapping | str):
        _listed(name, genes, 1)
    for gene, _, weight, _ in Signature({name: genes})._rows():
        bare, sign = without_sign(gene)
        yield Marker(bare, name, weight, "down" if sign < 0 else "up")


def _listed(name: str, genes: Any, weight: Any) -> list[Any]:
    is_plain = isinstance(genes, list | tuple) and all(isinstance(g, str | int) for g in genes)
    if not is_plain or not isinstance(weight, int | float):
        raise _Unknown(name)
    return list(genes)
