"""Keeps what the engine records of one population, for PyNN to turn into Neo."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
from pyNN import recording
from quantities import ms

from truespike import Samples
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn import simulator
from truespike.pynn._time import multiples, tidy


class Recorder(recording.Recorder):
    _simulator = simulator

    def __init__(self, population: Any, file: Any = None) -> None:
        super().__init__(population, file)
        # For each variable, the indices of the cells whose values are recorded.
        self.chosen: dict[str, Indices] = {}
        self.revision = 0
        self.rewind()

    def rewind(self) -> None:
        self._spikes: list[tuple[Floats, Indices]] = []
        self._samples: dict[str, list[Samples]] = defaultdict(list)

    def add_spikes(self, times_ms: Floats, members: Indices) -> None:
        if times_ms.size and "spikes" in self.chosen:
            self._spikes.append((times_ms, members))

    def add_samples(self, variable: str, samples: Samples) -> None:
        """They take the place of earlier ones of the same time."""
        self._samples[variable].append(samples)

    def _record(self, variable: Any, new_ids: Any, sampling_interval: float | None = None) -> None:
        if sampling_interval is not None and variable.name != "spikes":
            self.sampling_interval = float(sampling_interval)
        if new_ids:
            self.chosen[variable.name] = np.sort(self._members(self.recorded[variable]))
            self.revision += 1

    def _reset(self) -> None:
        self.chosen = {}
        self.revision += 1
        self.rewind()

    def _clear_simulator(self) -> None:
        # The sample at this instant also starts the next stretch.
        self._spikes = []
        now = simulator.state.t
        for chunks in self._samples.values():
            chunks[:] = [chunk for chunk in chunks if tidy(chunk.times_ms[0]) >= now]

    def _members(self, ids: Collection[int]) -> Indices:
        return np.fromiter(ids, dtype=np.int64) - int(self.population.first_id)

    def _get_spiketimes(self, ids: Collection[int], clear: bool = False) -> dict[int, Floats]:
        none = (np.empty(0), np.empty(0, dtype=np.int64))
        times, members = map(np.concatenate, zip(none, *self._spikes, strict=True))
        # A double is a rounded view of the exact time, which does lie within the run.
        times = times.clip(float(self._recording_start_time), simulator.state.t)
        places = group_by(members, self.population.size)
        return {int(id): times[places[i]] for id, i in zip(ids, self._members(ids), strict=True)}

    def _local_count(self, variable: Any, filter_ids: Any = None) -> dict[int, int]:
        trains = self._get_spiketimes(sorted(self.filter_recorded(variable, filter_ids)))
        return {id: times.size for id, times in trains.items()}

    def _rows(self) -> range:
        start_ms = float(self._recording_start_time)
        return multiples(self.sampling_interval, start_ms, simulator.state.t)

    def _get_all_signals(
        self, variable: Any, ids: Collection[int], clear: bool = False
    ) -> tuple[Floats, None]:
        rows = self._rows()
        signals = np.full((len(rows), len(ids)), np.nan)
        column_of = np.full(self.population.size, -1)
        column_of[self._members(ids)] = np.arange(len(ids))
        for times, members, values in self._samples[variable.name]:
            at = np.rint(times / self.sampling_interval).astype(int) - rows.start
            inside, wanted = (at >= 0) & (at < len(rows)), column_of[members] >= 0
            signals[np.ix_(at[inside], column_of[members][wanted])] = values[np.ix_(inside, wanted)]
        return signals, None

    def _get_current_segment(self, *args: Any, **kwargs: Any) -> Any:
        segment = super()._get_current_segment(*args, **kwargs)
        for signal in segment.analogsignals:
            signal.t_start = tidy(self._rows().start * self.sampling_interval) * ms
        return segment
