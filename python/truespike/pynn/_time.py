"""The engine's exact times, and the doubles that scripts compute in their place."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache

import numpy as np

from truespike._arrays import Floats

LONGEST_MS = 1e15
ATTOSECOND_MS = 1e-15

# Wide enough for every sum of times, whatever precision a script has set for its own decimals.
_CONTEXT = Context(prec=60, rounding=ROUND_HALF_EVEN)
_ATTOSECOND = Decimal("1e-15")


def _shortest(time_ms: float) -> Decimal:
    return Decimal(repr(float(time_ms)))


def exact(time_ms: float) -> Decimal:
    """The time that the engine takes a double for."""
    return _CONTEXT.quantize(_shortest(time_ms), _ATTOSECOND)


def after(time: Decimal, span_ms: float) -> Decimal:
    return _CONTEXT.add(time, exact(span_ms))


def not_before(time: Decimal) -> float:
    """A double that stands for this time, or else the first that stands for a later one."""
    time_ms = float(time)
    return time_ms if exact(time_ms) >= time else math.nextafter(time_ms, math.inf)


def tidy(time_ms: float) -> float:
    """Takes a time within rounding of a short decimal for that, so that 0.1 + 0.2 is 0.3."""
    short = float(f"{time_ms:.12g}")
    return short if abs(short - time_ms) <= 4 * math.ulp(time_ms) else float(time_ms)


class Durations:
    """Adds up the lengths of consecutive runs exactly, so that their roundings do not add up."""

    def __init__(self) -> None:
        self._sum = Decimal(0)
        self._end_ms = 0.0

    def end_of_run(self, start_ms: float, duration_ms: float) -> float:
        start = self._sum if start_ms == self._end_ms else _shortest(start_ms)
        self._sum = _CONTEXT.add(start, _shortest(duration_ms))
        self._end_ms = tidy(float(self._sum))
        return self._end_ms


def multiples(step_ms: float, start_ms: float, stop_ms: float) -> range:
    """The k for which k step_ms lies in [start_ms, stop_ms], to within rounding."""
    # The engine rounds the step to an attosecond before it multiplies.
    slack = ATTOSECOND_MS / step_ms + 4 * math.ulp(1)
    first, last = start_ms / step_ms * (1 - slack), stop_ms / step_ms * (1 + slack)
    return range(math.ceil(first), math.floor(last) + 1)


@lru_cache(maxsize=4)
def grid(origin_ms: float, step_ms: float, counts: range) -> Floats:
    """origin_ms + k step_ms. For short decimals, each is the double nearest to the exact sum."""
    origin, origin_divisor = _shortest(tidy(origin_ms)).as_integer_ratio()
    step, step_divisor = _shortest(tidy(step_ms)).as_integer_ratio()
    divisor = math.lcm(origin_divisor, step_divisor)
    steps = np.arange(counts.start, counts.stop) * float(step * divisor // step_divisor)
    times = (float(origin * divisor // origin_divisor) + steps) / float(divisor)
    times.flags.writeable = False
    return times
