"""A simulation that can be replaced by one of a larger network, in the middle of a run.

The engine's structure is fixed when it is built. So the larger network, with its new parts silent,
is run from time 0 with all the changes that the old one has had.
"""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from truespike import Simulation


class Journal:
    _MOST_BYTES = 256 << 20
    _BYTES_OF_AN_ENTRY = 300
    _REPLAY_SPAN_MS = 1000.0  # Bounds the memory for recordings, which are thrown away.

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self._entries: list[tuple[float, Callable[..., None], tuple[Any, ...]]] = []
        self._bytes = 0

    def apply(self, method: Callable[..., None], *arguments: Any) -> None:
        """Calls a method of the simulation. Arrays among the arguments must stay as they are."""
        method(self.simulation, *arguments)
        self._bytes += self._BYTES_OF_AN_ENTRY + sum(getattr(x, "nbytes", 0) for x in arguments)
        if self._bytes > self._MOST_BYTES:
            self._entries.clear()
        else:
            self._entries.append((self.simulation.now_ms, method, arguments))

    def move_to(self, simulation: Simulation, neurons: Iterable[str]) -> None:
        """Brings a new simulation to the present, and checks the populations `neurons` in it."""
        if self._bytes > self._MOST_BYTES:
            raise NotImplementedError(
                "after this much input, populations, projections, delays and what is recorded "
                "can change only after reset()"
            )
        for time_ms, method, arguments in self._entries:
            self._advance(simulation, time_ms)
            method(simulation, *arguments)
        self._advance(simulation, self.simulation.now_ms)
        gaps = [np.abs(simulation.get(x, "v_mv") - self.simulation.get(x, "v_mv")) for x in neurons]
        if (gap := max(map(np.max, gaps), default=0)) > 1e-6:
            warnings.warn(
                f"the network was rebuilt at {simulation.now_ms} ms and has amplified rounding "
                f"errors: voltages jump by up to {gap:.3g} mV. Build it whole before the first run",
                stacklevel=1,
            )
        self.simulation = simulation

    def _advance(self, simulation: Simulation, time_ms: float) -> None:
        while simulation.now_ms < time_ms:
            simulation.advance_to(min(simulation.now_ms + self._REPLAY_SPAN_MS, time_ms))
