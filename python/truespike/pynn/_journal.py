"""A simulation that can be replaced by one of a larger network, in the middle of a run.

The engine's structure is fixed when it is built. So the larger network, with its new parts silent,
is run from time 0 with all the changes that the old one has had.
"""

import warnings
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from truespike import Recording, Simulation
from truespike.pynn._time import after


class ExactSimulation(Simulation):
    """Stops at times that no double stands for, and hands over its recording only when asked."""

    @property
    def now(self) -> Decimal:
        return Decimal(self._runner.now_decimal())

    def advance(self, until: Decimal) -> None:
        with self._alone() as runner:
            runner.advance_to_decimal(f"{until:f}")

    def take(self) -> Recording:
        with self._alone():
            return self._take()


class Journal:
    _MOST_BYTES = 256 << 20
    _BYTES_OF_AN_ENTRY = 400
    _REPLAY_SPAN_MS = 1000.0  # Bounds the memory for recordings.

    def __init__(self, simulation: ExactSimulation) -> None:
        self.simulation = simulation
        self._entries: list[tuple[Decimal, Callable[..., None], tuple[Any, ...]]] = []
        self._bytes = 0

    def apply(self, method: Callable[..., None], *arguments: Any) -> None:
        """Calls a method of the simulation. Arrays among the arguments must stay as they are."""
        method(self.simulation, *arguments)
        self._bytes += self._BYTES_OF_AN_ENTRY + sum(getattr(x, "nbytes", 0) for x in arguments)
        if self._bytes > self._MOST_BYTES:
            self._entries.clear()
        else:
            self._entries.append((self.simulation.now, method, arguments))

    def move_to(
        self,
        simulation: ExactSimulation,
        neurons: Iterable[str],
        watch: Callable[[Recording], None],
    ) -> None:
        """Brings a new simulation to the present, and checks the populations `neurons` in it.

        `watch` gets all that is recorded on the way.
        """
        if self._bytes > self._MOST_BYTES:
            raise NotImplementedError(
                "after this much input, populations, projections, delays and what is recorded "
                "can change only after reset()"
            )
        for time, method, arguments in self._entries:
            self._replay(simulation, time, watch)
            method(simulation, *arguments)
        self._replay(simulation, self.simulation.now, watch)
        gaps = [np.abs(simulation.get(x, "v_mv") - self.simulation.get(x, "v_mv")) for x in neurons]
        if (gap := max(map(np.max, gaps), default=0)) > 1e-6:
            warnings.warn(
                f"the network was rebuilt at {simulation.now_ms} ms and has amplified rounding "
                f"errors: voltages jump by up to {gap:.3g} mV. Build it whole before the first run",
                stacklevel=1,
            )
        self.simulation = simulation

    def _replay(
        self, simulation: ExactSimulation, until: Decimal, watch: Callable[[Recording], None]
    ) -> None:
        while (now := simulation.now) < until:
            simulation.advance(min(after(now, self._REPLAY_SPAN_MS), until))
            watch(simulation.take())
