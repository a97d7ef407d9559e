"""Split delimited text and parse its numbers, each rounded as Python's `float` rounds it.

The kernel settles only the plain cases. It hands every other cell back to Python as a span.
"""

import math
from functools import cache

import numpy as np

from hope4genes._kernels.jit import helper, loop

_LF, _CR, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _E = b'\n\r "+-0e'
_LOWER = 32
_U = np.uint64
_REACH = 280
_EXACT_TENS = np.array([float(10**n) for n in range(23)])


def _leading_bits(exponent: int) -> tuple[int, int]:
    """10^exponent as m * 2^e, with m rounded down to 64 bits."""
    scaled = (10 ** max(exponent, 0) << 1100) // 10 ** max(-exponent, 0)
    shift = scaled.bit_length() - 64
    return scaled >> shift, shift - 1100


_TENS = [_leading_bits(exponent) for exponent in range(-_REACH, _REACH + 1)]
_TEN_MANTISSAS = np.array([mantissa for mantissa, _ in _TENS], np.uint64)
_TEN_SHIFTS = np.array([shift for _, shift in _TENS], np.int64)


@helper
def _scaled(digits: np.uint64, exponent: int) -> float:
    """digits * 10^exponent, or NaN if 64 bits do not settle the rounding (Lemire 2021)."""
    while digits > _U(2**53) and digits % _U(10) == 0:
        digits //= _U(10)
        exponent += 1
    if digits == 0:
        return 0.0
    if digits <= _U(2**53) and abs(exponent) <= 22:
        # Both are exact doubles, so the one operation rounds correctly.
        ten = _EXACT_TENS[abs(exponent)]
        return float(digits) * ten if exponent >= 0 else float(digits) / ten
    if abs(exponent) > _REACH:
        return np.nan
    shift = _TEN_SHIFTS[exponent + _REACH] + 64
    for step in (32, 16, 8, 4, 2, 1):
        if digits >> _U(64 - step) == 0:
            digits <<= _U(step)
            shift -= step
    power, half, mask = _TEN_MANTISSAS[exponent + _REACH], _U(32), _U(2**32 - 1)
    cross = (digits >> half) * (power & mask) + ((digits & mask) * (power & mask) >> half)
    carry = ((digits & mask) * (power >> half) + (cross & mask)) >> half
    high = (digits >> half) * (power >> half) + (cross >> half) + carry
    # The true product lies in [high, high + 2), so only a near tie is in doubt.
    spare = _U(10) + (high >> _U(63))
    rest, tie = high & ((_U(1) << spare) - _U(1)), _U(1) << (spare - _U(1))
    if rest == tie or rest + _U(1) == tie:
        return np.nan
    return math.ldexp(float((high >> spare) + _U(rest > tie)), shift + np.int64(spare))


@helper
def _digit(byte: int) -> np.uint64:
    """A digit's value. Any other byte wraps around to 10 or more."""
    return _U(byte) - _U(_ZERO)


@helper
def _number(text: np.ndarray, i: int, decimal: int) -> tuple[float, int]:
    """The number that starts at i (NaN if none, or a hard one), and where it ends."""
    negative = text[_U(i)] == _MINUS
    if negative or text[_U(i)] == _PLUS:
        i += 1
    digits, start, exponent = _U(0), i, 0
    while _digit(text[_U(i)]) < _U(10):
        digits = digits * _U(10) + _digit(text[_U(i)])
        i += 1
    count = i - start
    if text[_U(i)] == decimal:
        i += 1
        while _digit(text[_U(i)]) < _U(10):
            digits = digits * _U(10) + _digit(text[_U(i)])
            i += 1
        exponent = start + count + 1 - i
        count -= exponent
    if count > 19:  # 64 bits hold 19 digits, not counting zeros in front
        while text[_U(start)] == _ZERO or text[_U(start)] == decimal:
            count -= text[_U(start)] == _ZERO
            start += 1
        count = max(count, 1)
    if text[_U(i)] | _LOWER == _E:
        sign = -1 if text[_U(i + 1)] == _MINUS else 1
        i += 2 if sign < 0 or text[_U(i + 1)] == _PLUS else 1
        start, power = i, 0
        while _digit(text[_U(i)]) < _U(10) and power < 10_000:
            power = 10 * power + (text[_U(i)] - _ZERO)
            i += 1
        exponent += sign * power
        if i == start:
            count = 0
    if count == 0 or count > 19:
        value = np.nan
    elif digits <= _U(2**53) and -22 <= exponent <= 0:
        value = float(np.int64(digits)) / _EXACT_TENS[_U(-exponent)]
    else:
        value = _scaled(digits, exponent)
    return -value if negative else value, i


@helper
def _cell_end(text: np.ndarray, i: int, delimiter: int) -> int:
    """Where the cell that starts at i ends, by the rules of Python's `csv`."""
    last = len(text) - 1
    while text[_U(i)] == _QUOTE:  # a doubled quote closes and opens again
        i += 1
        while i < last and text[_U(i)] != _QUOTE:
            i += 1
        i = min(i + 1, last)
    while text[_U(i)] != delimiter and text[_U(i)] != _LF and text[_U(i)] != _CR:
        i += 1
    return i


@helper
def _is_listed(text: np.ndarray, start: int, end: int, words: np.ndarray) -> bool:
    packed = _U(1)
    for i in range(start, min(end, start + 7)):
        byte = text[_U(i)]
        packed = packed << _U(8) | _U(byte | _LOWER if 65 <= byte <= 90 else byte)
    found = False
    for k in range(len(words)):
        found |= words[k] == packed
    return found and end - start <= 7


@cache
def pack_words(words: frozenset[str]) -> np.ndarray:
    """The short ones of some lower-case words, in the form that `parse_rows` looks them up."""
    encoded = (word.encode() for word in words)
    return np.array([int.from_bytes(b"\1" + word) for word in encoded if len(word) <= 7], np.uint64)


@loop
def parse_rows(
    text: np.ndarray,
    is_last: bool,
    delimiter: int,
    decimal: int,
    is_text: np.ndarray,
    missing: np.ndarray,
    values: np.ndarray,
    rows: np.ndarray,
    spans: np.ndarray,
) -> tuple[int, int, int]:
    """Parse whole rows until the text or an output runs out, in one pass over the bytes.

    `text` ends with an added line feed, and `is_last` says that the file ends there too.
    Fills `values` (rows x columns; NaN unless a plain number), `rows` (start, cells, numbers)
    and `spans` (row, column, start, end), which lists the cells of the `is_text` columns, those
    that are neither plain numbers nor `missing`, and a row's first cell beyond the last column.
    Returns the counts of rows, spans and bytes that were done.
    """
    width, size = len(is_text), len(text) - 1
    n_rows = n_spans = done = 0
    while done < size and n_rows < len(values) and n_spans + width < len(spans):
        i, column, numbers, span, spilled = done, 0, 0, n_spans, False
        while True:
            while text[_U(i)] == _SPACE:
                i += 1
            start = i
            quoted = text[_U(i)] == _QUOTE
            value, i = _number(text, i + quoted, decimal)
            if quoted:
                if text[_U(i)] == _QUOTE:
                    i += 1
                else:
                    value = np.nan
            byte = text[_U(i)]
            ends = (byte == delimiter) | (byte == _LF) | (byte == _CR)
            if ends and value == value and column < width and not is_text[_U(column)]:
                values[_U(n_rows), _U(column)] = value
                numbers += 1
            else:
                i = _cell_end(text, start, delimiter)
                if column < width:
                    values[_U(n_rows), _U(column)] = np.nan
                    listed = is_text[_U(column)] or not _is_listed(text, start, i, missing)
                else:
                    listed = not spilled and i - start > 2 * quoted
                    spilled |= listed
                if listed and i > start:
                    spans[span, 0], spans[span, 1] = n_rows, column
                    spans[span, 2], spans[span, 3] = start, i
                    span += 1
                if delimiter == _SPACE and i == start:  # spaces at the end of a line are no cell
                    column -= 1
            column += 1
            i += 1
            if text[_U(i - 1)] != delimiter:
                break
        if text[_U(i - 1)] == _CR and text[_U(i)] == _LF:
            i += 1
        if i > size and not is_last:
            break
        for unfilled in range(column, width):
            values[n_rows, unfilled] = np.nan
        rows[n_rows, 0], rows[n_rows, 1], rows[n_rows, 2] = done, column, numbers
        n_rows, n_spans, done = n_rows + 1, span, min(i, size)
    return n_rows, n_spans, done
