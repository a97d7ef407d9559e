"""SomaScan's ADAT: rows that describe the reagents, a header, and a row for each sample."""

import re
from itertools import dropwhile

import pandas as pd

from hope4genes._data.names import key
from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.rows import Text


def read(text: Text) -> pd.DataFrame | None:
    """Without the buffers, calibrators and quality controls."""
    if b"^HEADER" not in text.start_bytes:
        return None
    rows = [row.cells for row in dropwhile(lambda r: r.cells[0] != "^TABLE_BEGIN", text.rows())][1:]
    at = next((i for i, row in enumerate(rows) if row[0]), 0)
    corner = next((j for j, cell in enumerate(rows[0]) if cell), 0) if rows else 0
    reagents = {row[corner]: row[corner + 1 :] for row in rows[:at]}
    genes, samples = reagents.get("EntrezGeneSymbol"), rows[at + 1 :]
    if not genes or not samples or "SampleId" not in rows[at]:
        raise Hope4GenesError(
            f"{text.name} is an ADAT file with no EntrezGeneSymbol, SampleId or samples. Export it "
            "again."
        )
    table = text.frame(samples, corner + 1 + len(genes)).set_index(rows[at].index("SampleId"))
    if "SampleType" in rows[at]:
        is_control = (
            table[rows[at].index("SampleType")].map(key).isin(["buffer", "calibrator", "qc"])
        )
        table = table[~is_control]
        text.log.say("somascan_controls", n=is_control.sum(), file=text.name)
    # A reagent for a complex lists its genes with bars, spaces or commas between them.
    return table.iloc[:, corner:].T.set_axis([re.sub(r"[|, ]+", " /// ", gene) for gene in genes])
