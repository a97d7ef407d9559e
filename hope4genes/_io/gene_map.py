"""Read the user's table of gene ids."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from hope4genes._data.names import as_name, as_names
from hope4genes._errors import Hope4GenesError
from hope4genes._genes.renaming import GeneMap
from hope4genes._io import limits
from hope4genes._io.r import without_r
from hope4genes._io.text.content import FilePath, ending, open_content
from hope4genes._io.text.rows import Text
from hope4genes._io.text.table import (
    NO_NAME,
    Table,
    below_titles,
    from_rows,
    open_table,
    read_rows,
    table_from_frame,
)
from hope4genes._log import Log


def _attribute(name: str) -> re.Pattern[str]:
    """As GTF writes it, `name "value"`, or as GFF3 does, `name=value`."""
    return re.compile(rf'[\t; ]{name}(?: "|=)([^";\r\n]+)')


_TRANSCRIPT = _attribute("transcript_id")
_GENE_ID = _attribute("gene_id")
_GENE_NAME = _attribute("gene(?:_name)?")
_ID = _attribute("ID")
_NAME = _attribute("Name")
_PARENT = _attribute("Parent")


def read_gene_map(source: Any, log: Log) -> GeneMap | None:
    """The map in a file, a DataFrame or a mapping, if one was given."""
    if source is None:
        return None
    source = without_r(source)
    if isinstance(source, str | os.PathLike) and ending(source) in (".gtf", ".gff3", ".gff"):
        table = _annotation(source, log)
    elif isinstance(source, str | os.PathLike):
        text = open_table(source, log)
        rows = below_titles(read_rows(text), text.name, log)
        table = from_rows(text.name, None, rows)
        if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]):
            table = from_rows(text.name, rows[0], rows[1:])
    elif isinstance(source, pd.DataFrame):
        table = table_from_frame("gene_map=", source)
    elif isinstance(source, Mapping | pd.Series):
        pairs = [(as_name(old), new) for old, many in source.items() for new in _listed(many)]
        table = Table("gene_map=", ["", ""], [[pair[j] for pair in pairs] for j in (0, 1)])
    else:
        raise Hope4GenesError(
            f"gene_map= cannot be a {type(source).__name__}. Give a path, a DataFrame, or a "
            "mapping between the ids of the matrix and those of the signature."
        )
    if len(table.columns) < 2:
        raise Hope4GenesError(
            f"{table.name} has one column. A gene map needs one with the ids of the matrix, and "
            "one with those of the signature."
        )
    columns = [["" if cell in NO_NAME else cell for cell in cells] for cells in table.columns]
    return GeneMap(table.name, columns)


def _annotation(path: FilePath, log: Log) -> Table:
    """Each transcript of a GTF or GFF3 file, with its gene's id and name.

    GTF repeats those on the transcript's lines. GFF3 need only name the gene's own line, as the
    transcript's Parent, and Ensembl's does no more.
    """
    text = Text(open_content(path, limits.MATRIX_BYTES), log)
    transcripts: dict[str, tuple[str, str, str]] = {}
    parents: dict[str, tuple[str, str]] = {}
    for _, _, line in text.lines():
        if transcript := _value(_TRANSCRIPT, line):
            if transcript not in transcripts:
                fields = _value(_GENE_ID, line), _value(_GENE_NAME, line), _value(_PARENT, line)
                transcripts[transcript] = fields
        elif "Parent=" not in line and (feature := _value(_ID, line)):
            parents[feature] = _value(_GENE_ID, line), _value(_NAME, line)
    if not transcripts:
        raise Hope4GenesError(
            f"No line of {text.name} has a transcript_id. Give a full annotation."
        )
    rows = []
    for transcript, (gene, name, parent) in transcripts.items():
        parents_gene, parents_name = parents.get(parent, ("", ""))
        gene = gene or parents_gene or parent.removeprefix("gene:")
        rows.append([transcript, gene, name or parents_name])
    return from_rows(text.name, None, rows)


def _value(attribute: re.Pattern[str], line: str) -> str:
    found = attribute.search(line)
    return found[1] if found else ""


def _listed(names: Any) -> list[str]:
    is_many = isinstance(names, Iterable) and not isinstance(names, str | bytes)
    return as_names(names) if is_many else [as_name(names)]
