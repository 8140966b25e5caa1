"""Times that PyNN computes in floating point, and means as decimals."""

import math

import numpy as np

from truespike._arrays import Floats


def tidy(time_ms: float) -> float:
    """Drops the rounding error of a sum, so that 0.1 + 0.2 is 0.3."""
    return float(f"{time_ms:.15g}")


def multiples(step_ms: float, start_ms: float, stop_ms: float) -> range:
    """The k for which k step_ms lies in [start_ms, stop_ms]."""
    return range(math.ceil(tidy(start_ms / step_ms)), math.floor(tidy(stop_ms / step_ms)) + 1)


def grid(origin_ms: float, step_ms: float, counts: range) -> Floats:
    return np.array([tidy(origin_ms + count * step_ms) for count in counts])
