"""Random streams keyed by the seed and by integer counts.

The generator is SplitMix64. Its whole state is one counter, so a stream costs nothing to start,
and no draw depends on a thread or on a sample's position.
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from hope4genes._kernels.jit import inline, kernel

STEP = np.uint64(0x9E3779B97F4A7C15)


def _mix(x: Any) -> Any:
    """SplitMix64's output function."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


mix = inline(_mix)


@kernel
def stream(seed: int, counts: np.ndarray) -> np.ndarray:
    """A new stream, as its one-element state."""
    key = mix(np.uint64(seed) + STEP)
    for count in counts:
        key = mix(key + STEP + np.uint64(count))
    return np.full(1, key, np.uint64)


def keyed(hashes: np.ndarray, seed: int) -> np.ndarray:
    """Each 64-bit hash, scrambled by the seed."""
    return _mix(hashes ^ _mix(np.array([seed], np.uint64) + STEP))


@inline
def below(state: np.ndarray, n: int) -> np.int64:
    """Uniform on 0 .. n - 1, with a bias under n / 2^32."""
    state[0] += STEP
    return np.int64(((mix(state[0]) >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32))


@lru_cache(8)
def log_factorials(n: int) -> np.ndarray:
    """log(k!) for k = 0 .. n. It is shared, so never write to it."""
    return np.array([0.0, *accumulate(map(math.log, range(1, n + 1)))])


@inline
def hypergeometric(state: np.ndarray, good: int, bad: int, draws: int, logs: np.ndarray) -> int:
    """The good items among `draws` taken without replacement. `logs` is `log_factorials`.

    Inverts the distribution outwards from its mode, so the cost is about its SD.
    """
    least, most = max(0, draws - bad), min(good, draws)
    if least == most:
        return least
    total = good + bad
    low = high = (draws + 1) * (good + 1) // (total + 2)
    p_low = p_high = math.exp(
        (logs[good] - logs[low] - logs[good - low])
        + (logs[bad] - logs[draws - low] - logs[bad - draws + low])
        - (logs[total] - logs[draws] - logs[total - draws])
    )
    state[0] += STEP
    left = np.int64(mix(state[0]) >> np.uint64(11)) * 2.0**-53 - p_low
    while left >= 0 and (low > least or high < most):
        if high < most:
            p_high *= (good - high) * (draws - high) / ((high + 1) * (bad - draws + high + 1))
            high += 1
            left -= p_high
            if left < 0:
                return high
        if low > least:
            p_low *= low * (bad - draws + low) / ((good - low + 1) * (draws - low + 1))
            low -= 1
            left -= p_low
    return low
