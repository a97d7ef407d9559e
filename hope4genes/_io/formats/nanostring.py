"""NanoString's PlexSet RCC, which holds eight samples, and the RCC Collector's workbook."""

import re
from pathlib import Path

import pandas as pd

from hope4genes._data.names import key
from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.rows import Text


def read(text: Text) -> pd.DataFrame | None:
    """An RCC of one sample is a plain table, with a column of code classes."""
    if re.search(rb"<Code_Summary>.*Endogenous\ds", text.start_bytes, re.DOTALL):
        return _plexset(text)
    if re.search(rb"Lane\W+Attributes.*Reporter\W+Counts", text.start_bytes, re.DOTALL):
        return _collected(text)
    return None


def _plexset(text: Text) -> pd.DataFrame:
    """The code class ends in the set, from 1s to 8s. Those are the plate's rows A to H."""
    rows = [row.cells for row in text.rows()]
    rows = [row for row in rows if re.fullmatch(r"(Endogenous|Housekeeping)[1-8]s", row[0])]
    if not rows:
        raise Hope4GenesError(
            f"The rows of {text.name} must start with their code class. Copy it again."
        )
    table, stem = text.frame(rows, 4), Path(text.name).stem
    names = [f"{stem}_{chr(ord('A') + int(kind[-2]) - 1)}" for kind in table[0]]
    return pd.DataFrame({"sample": names, "gene": table[1], "count": table[3]})


def _collected(text: Text) -> pd.DataFrame:
    """Each file's attributes stand above its counts, which have no heading."""
    table = text.frame([row.cells for row in text.rows()])
    firsts = list(map(key, table[0]))
    if not {"filename", "codeclass"} <= set(firsts):
        raise Hope4GenesError(
            f"{text.name} lacks the row File name or Code Class. Collect it again."
        )
    files, counts = table.iloc[firsts.index("filename")], table[firsts.index("codeclass") + 1 :]
    names = {j: re.sub(r"(?i)\.RCC$", "", name) for j, name in files[3:].items() if name}
    return counts[[1, 0, *names]].rename(columns={1: "gene", 0: "Code Class"} | names)
