"""Keep some classes of a signature, or each class's strongest markers."""

from collections.abc import Sequence

import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.names import as_typed
from hope4genes._data.signature import Signature
from hope4genes._data.tree import path_to
from hope4genes._errors import Hope4GenesError, counted, examples


def narrowed(signature: Signature, classes: Sequence[str] | None, top: int | None) -> Signature:
    """See `read_signature`."""
    # A class of a tree brings its descendants, and hangs from the nearest ancestor that is kept.
    parents = signature._card.parents if isinstance(signature, Centroids) else signature._parents
    paths = {name: path_to(name, parents) for name in signature.classes}
    listed = list(dict.fromkeys(name for path in paths.values() for name in path))
    names = [n for wanted in _as_listed(listed, classes or ()) for n in paths if wanted in paths[n]]
    kept, chosen = [], dict.fromkeys(paths if classes is None else names)
    if isinstance(signature, Centroids):
        if top is not None:
            raise Hope4GenesError("Centroids are used whole. Leave top= out.")
        return signature._with_classes(list(chosen))
    is_unranked = len({weight for _, _, weight, _ in signature._rows()}) == 1
    for name in chosen:
        markers = signature._markers[name]
        if top is not None and len(markers) > top and is_unranked:
            raise Hope4GenesError(
                f"top= keeps the markers of largest weight, and the {len(markers):,} of {name} "
                "have no weights to go by. Leave top= out, or add a column called weight."
            )
        parent = ["", *(one for one in paths[name][:-1] if one in chosen)][-1]
        strongest = set(sorted(markers, key=lambda gene: -markers[gene][0])[:top])
        kept += [
            (gene, name, weight, sign, parent)
            for gene, (weight, sign) in markers.items()
            if gene in strongest
        ]
    return Signature(pd.DataFrame(kept, columns=["gene", "class", "weight", "direction", "parent"]))


def _as_listed(signature: list[str], wanted: Sequence[str]) -> list[str]:
    """The classes as the signature spells them, which may differ in case and in spaces."""
    spellings: dict[str, list[str]] = {}
    for name in signature:
        # What stands in brackets at the end of a name, such as a code, may be left out.
        for spelling in {name, name.rpartition(" (")[0] or name}:
            spellings.setdefault(as_typed(spelling), []).append(name)
    found = [[w] if w in signature else spellings.get(as_typed(w), []) for w in wanted]
    if absent := [name for name, own in zip(wanted, found, strict=True) if len(own) != 1]:
        raise Hope4GenesError(
            f"The signature has no class {examples(absent)}. For classes=, choose among its "
            f"{counted(len(signature), 'class')}: {examples(signature, 20)}."
        )
    return [own[0] for own in found]
