"""Read a small table of nothing but names and plain numbers with numpy.

Compiling the parser would take longer than this does. It rounds as the parser does.
"""

import numpy as np


def plain_rows(
    raw: bytes, delimiter: bytes, n_names: int, width: int
) -> tuple[np.ndarray, np.ndarray, list[list[bytes]]] | None:
    """Each row's values (NaN under its first `n_names` cells), its length, and those cells.

    None if there is anything else: a gap, a word, a quote, or a row of another width.
    """
    if b'"' in raw or delimiter == b" " or not 0 < n_names < width:
        return None
    lines = raw.splitlines(keepends=True)
    names = [line.split(delimiter, n_names) for line in lines]
    numbers = [cells.pop().rstrip(b"\r\n") for cells in names]
    is_whole = all(len(cells) == n_names for cells in names) and all(numbers)
    marks = b"".join(numbers).translate(None, b"0123456789" + delimiter)
    if not is_whole or marks.translate(None, b".+-eE"):
        return None
    kind: type = float if marks else np.int64  # which is read three times as fast
    try:
        values: np.ndarray = np.loadtxt(
            numbers, kind, delimiter=delimiter.decode(), ndmin=2, encoding="ascii"
        )
    except ValueError:
        return None
    if values.shape != (len(lines), width - n_names):
        return None
    values = np.hstack([np.full((len(lines), n_names), np.nan), values])
    return values, np.array(list(map(len, lines))), names
