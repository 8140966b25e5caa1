"""Running a network, whole or in steps."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from truespike import _core
from truespike._arrays import Floats, Indices, doubles, floats, indices
from truespike._network import NetworkLike, description_of
from truespike._recording import Recording, Samples


class Synapses(NamedTuple):
    """The synapses of a projection. The weights are in its unit."""

    sources: Indices
    targets: Indices
    weights: Floats
    delays_ms: Floats


class Simulation:
    """A network and the state of its run. A call that raises `InputError` changes nothing.

    `threads=0` takes as many as help. The results never depend on it.
    """

    def __init__(self, network: NetworkLike, *, threads: int = 0) -> None:
        self._description = description_of(network)
        self._runner = _core.Runner(self._description, threads)
        self._lock = threading.Lock()
        self._recorded_until_ms = 0.0
        populations = self._runner.populations()
        self._sizes = {name: size for name, size, _ in populations}
        self._recorded = [name for name, _, is_recorded in populations if is_recorded]
        self._notes_told = 0
        self._tell_notes()

    @property
    def now_ms(self) -> float:
        with self._alone() as runner:
            return runner.now_ms()

    @property
    def duration_ms(self) -> float:
        """As described. A simulation may advance beyond it."""
        with self._alone() as runner:
            return runner.duration_ms()

    @property
    def quiet_until_ms(self) -> float:
        """Nothing fires before this time unless something is injected or changed."""
        with self._alone() as runner:
            return runner.quiet_until_ms()

    def advance_to(self, until_ms: float) -> Recording:
        """Simulates `[now_ms, until_ms)`, and returns all that no earlier call has returned.

        A `RunError` holds the spikes up to the failure in its attribute `recording`.
        """
        with self._alone() as runner:
            try:
                runner.advance_to(until_ms)
            except _core.RunError as error:
                vars(error)["recording"] = self._take()
                raise
            return self._take()

    def inject(self, population: str, times_ms: ArrayLike, neurons: ArrayLike = 0) -> None:
        """Has sources fire at these times, from `now_ms` on, beside their own spikes."""
        times, members = np.broadcast_arrays(doubles(times_ms), doubles(neurons))
        spikes = _core.SpikeList()
        with self._alone() as runner:
            spikes.add(runner.find(population), doubles(members), doubles(times))
            runner.inject(spikes)

    def get(self, population: str, quantity: str) -> Floats:
        """A state or parameter of each member, such as "v_mv", "bias_pa" or "tau_m_ms"."""
        with self._alone() as runner:
            return floats(runner.get(population, quantity))

    def set(self, population: str, quantity: str, values: ArrayLike) -> None:
        """Takes one value for each member, or one for all."""
        with self._alone() as runner:
            runner.set(population, quantity, doubles(values))
            self._tell_notes()

    def set_spike_times(self, population: str, trains_ms: Iterable[ArrayLike]) -> None:
        """Replaces the train of each source. Times before `now_ms` count only after a `reset`."""
        trains = [doubles(train) for train in trains_ms]
        with self._alone() as runner:
            runner.set_spike_times(population, trains)

    def get_synapses(self, projection: str) -> Synapses:
        with self._alone() as runner:
            sources, targets, weights, delays = runner.synapses(projection)
        return Synapses(indices(sources), indices(targets), floats(weights), floats(delays))

    def set_weights(self, projection: str, weights: ArrayLike) -> None:
        """Takes one weight for each synapse in the order of `get_synapses`, or one for all."""
        with self._alone() as runner:
            runner.set_weights(projection, doubles(weights))
            self._tell_notes()

    def reset(self, trial: int | None = None) -> None:
        """Returns to time 0, and keeps what was set. Another trial redraws inputs and voltages."""
        with self._alone() as runner:
            runner.reset(trial)
            self._recorded_until_ms = 0.0

    def save(self) -> bytes:
        """A checkpoint of the run."""
        with self._alone() as runner:
            return runner.save()

    def restore(self, checkpoint: bytes) -> None:
        """Goes back or forward to a checkpoint of the same network."""
        with self._alone() as runner:
            runner.restore(checkpoint)
            self._recorded_until_ms = runner.now_ms()
            self._tell_notes()

    @contextmanager
    def _alone(self) -> Iterator[_core.Runner]:
        """The GIL does not guard the runner, which releases it."""
        if self._lock.locked():
            raise _core.RunError("the simulation is in use by another thread or a signal handler")
        with self._lock:
            yield self._runner

    def _tell_notes(self) -> None:
        notes = self._runner.notes()[self._notes_told :]
        self._notes_told += len(notes)
        for note in notes:
            warnings.warn(note, stacklevel=3)

    def _take(self) -> Recording:
        spikes, traces = self._runner.take()
        samples: dict[str, dict[str, Samples]] = {}
        for recorder, quantity, times, neurons, values in traces:
            table = floats(values).reshape(floats(times).size, -1)
            trace = Samples(floats(times), indices(neurons), table)
            samples.setdefault(recorder, {})[quantity] = trace
        start, stop = self._recorded_until_ms, self._runner.now_ms()
        self._recorded_until_ms = stop
        sizes = dict(self._sizes)
        return Recording(start, stop, sizes, samples, self._recorded, spikes, self._description)


def run(network: NetworkLike, *, threads: int = 0) -> Recording:
    """Simulates a network for its duration."""
    simulation = Simulation(network, threads=threads)
    return simulation.advance_to(simulation.duration_ms)
