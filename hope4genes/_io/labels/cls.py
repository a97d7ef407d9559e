"""The CLS format of GSEA and GenePattern: counts, class names, then a label for each sample."""

import re
from collections.abc import Sequence

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.text.rows import Text, as_inert, clean
from hope4genes._io.text.table import NO_NAME


def is_cls(text: Text) -> bool:
    """Whether the file starts with three whole numbers and then a line with #."""
    start = text.content.read(text.start, 200)
    return re.match(rb"\s*(\d+[ \t]+){2}1\s*[\r\n]\s*#", start) is not None


def read_cls(text: Text) -> list[str]:
    """Each sample's class, in the order of the samples."""
    lines = [words for _, _, line in text.lines() if (words := clean(line).split())]
    if len(lines) < 3 or not re.fullmatch("[0-9]{1,12}", lines[0][0]) or lines[1][0][0] != "#":
        raise Hope4GenesError(
            f"{text.name} is not a CLS file of classes. That has three lines: the numbers of "
            "samples and classes, then # and the class names, then a label for each sample."
        )
    names = [clean(name) for name in " ".join(lines[1])[1:].split()]
    labels = [clean(label) for line in lines[2:] for label in line]
    if len(labels) != int(lines[0][0]):
        raise Hope4GenesError(
            f"{text.name} announces {int(lines[0][0]):,} samples and holds {len(labels):,} labels. "
            "If it is not cut off, correct its first line."
        )
    seen = list(dict.fromkeys(labels))
    positions = [str(number) for number in range(len(seen))]
    if seen != positions and set(seen) - NO_NAME <= set(names):
        return labels
    meaning = dict(zip(seen, names, strict=False))
    if len(seen) > len(names):
        text.log.say("cls_unnamed", file=text.name, labels=seen[len(names) :])
    elif seen != positions and set(seen) <= {str(number) for number in range(len(names))}:
        text.log.say(
            "cls_order",
            file=text.name,
            meanings=examples((f"{label} is {name}" for label, name in meaning.items())),
        )
    return [meaning.get(label, label) for label in labels]


def format_cls(labels: Sequence[str]) -> str:
    """Names are listed by first appearance, so that both ways of reading the numbers agree."""
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    names = [as_inert("_".join(label.split())) or "NA" for label in codes]
    if len(set(names)) < len(names):
        raise Hope4GenesError(
            f"CLS has no spaces in names and writes NA for no call, which would join some of "
            f"{examples(names, 20)}. Rename the classes, or write TSV."
        )
    numbers = " ".join(str(codes[label]) for label in labels)
    return f"{len(labels)} {len(names)} 1\n# {' '.join(names)}\n{numbers}\n"
