"""Delimited numbers, read with the standard library."""

import csv
import io

import numpy as np

from hope4genes._io.text.numbers import parse_number
from hope4genes._io.text.rows import clean


def read_table(text, delimiter, decimal, width):
    """Rows x columns of numbers, and {(row, column): text} for the other cells."""
    lines = io.StringIO(text, newline="")
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    values, words = np.full((len(rows), width), np.nan), {}
    for i, row in enumerate(rows):
        for j, cell in enumerate(map(clean, row)):
            if (number := parse_number(cell, decimal)) is None:
                words[i, j] = cell
            else:
                values[i, j] = number
    return values, words
