"""When to switch synapses on or off, to part the spikes fired before an instant from the rest.

The engine applies a weight on arrival. So a synapse may switch at any time after the arrival of its
source's last spike, up to one delay after the instant. Each switch sets all weights of a
projection, so the synapses share as few as will serve them.
"""

import math
from bisect import bisect_right
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from truespike._arrays import Floats
from truespike.pynn._time import ATTOSECOND_MS, after


class Switches:
    def __init__(self, instant: Decimal, delays_ms: Floats, last_spikes_ms: Floats) -> None:
        """For each synapse, its delay and when its source last fired, or minus infinity."""
        instant_ms = float(instant)
        rounding_ms = 8 * math.ulp(instant_ms + delays_ms.max()) + 2 * ATTOSECOND_MS
        # Counted from the instant, as the delays are.
        earliest = delays_ms - np.maximum(instant_ms - last_spikes_ms - rounding_ms, 0)
        order = np.argsort(earliest)
        earliest = earliest[order]
        least_delay_from = np.minimum.accumulate(delays_ms[order][::-1])[::-1]
        self.times: list[Decimal] = []
        self._switch_of = np.empty(order.size, dtype=np.int64)
        done = 0
        while done < order.size:
            latest = least_delay_from[done]
            served = int(earliest.searchsorted(latest, side="right"))
            self._switch_of[order[done:served]] = len(self.times)
            self.times.append(after(instant, latest))
            done = served

    def switched(self, time: Decimal) -> NDArray[np.bool_]:
        """For each synapse, whether it has switched by this time."""
        return self._switch_of < bisect_right(self.times, time)
