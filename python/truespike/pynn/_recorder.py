"""Keeps what the engine records of one population, for PyNN to turn into Neo."""

from collections import defaultdict
from collections.abc import Collection
from copy import deepcopy
from typing import Any

import neo
import numpy as np
from pyNN import recording
from quantities import ms

from truespike import Samples
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn import simulator
from truespike.pynn._time import grid, multiples


class Recorder(recording.Recorder):
    _simulator = simulator

    def __init__(self, population: Any, file: Any = None) -> None:
        super().__init__(population, file)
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
        self._samples[variable].append(samples)

    def get(
        self,
        variables: Any,
        gather: bool = False,
        filter_ids: Collection[int] | None = None,
        clear: bool = False,
        annotations: dict[str, Any] | None = None,
        locations: Any = None,
    ) -> neo.Block:
        """PyNN's own hands out the stored segments, for all cells, and deletes from them."""
        wanted = variables if variables == "all" else self._localize_variables(variables, locations)
        names = None if wanted == "all" else {variable.name for variable in wanted}
        ids = self.population.all_cells if filter_ids is None else filter_ids
        block = neo.Block(name=self.population.label, description=self.population.describe())
        block.segments.extend([_copy_of(segment, names, ids) for segment in self.cache])
        if simulator.state.running:
            block.segments.append(self._get_current_segment(filter_ids, wanted))
        if block.segments:
            block.rec_datetime = block.segments[0].rec_datetime
        block.annotate(**self.metadata | (annotations or {}))
        if clear:
            self.clear()
        return block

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
        first = self._rows().start
        for chunks in self._samples.values():
            chunks[:] = [chunk for chunk in chunks if self._row_of(chunk.times_ms[-1:]) >= first]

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

    def _row_of(self, times_ms: Floats) -> Indices:
        return np.rint(times_ms / self.sampling_interval).astype(np.int64)

    def _get_all_signals(
        self, variable: Any, ids: Collection[int], clear: bool = False
    ) -> tuple[Floats, None]:
        rows = self._rows()
        signals = np.full((len(rows), len(ids)), np.nan)
        column_of = np.full(self.population.size, -1)
        column_of[self._members(ids)] = np.arange(len(ids))
        for times, members, values in self._samples[variable.name]:
            at = self._row_of(times) - rows.start
            inside, wanted = (at >= 0) & (at < len(rows)), column_of[members] >= 0
            signals[np.ix_(at[inside], column_of[members][wanted])] = values[np.ix_(inside, wanted)]
        return signals, None

    def _get_current_segment(self, *args: Any, **kwargs: Any) -> Any:
        segment = super()._get_current_segment(*args, **kwargs)
        for signal in segment.analogsignals:
            signal.t_start = grid(0, self.sampling_interval, self._rows()[:1])[0] * ms
        return segment


def _copy_of(segment: neo.Segment, names: set[str] | None, ids: Collection[int]) -> neo.Segment:
    """With the data of these cells alone, and of these variables unless that is None."""
    cells = set(map(int, ids))
    copy = neo.Segment(segment.name, segment.description, rec_datetime=segment.rec_datetime)
    copy.annotate(**segment.annotations)
    if names is None or "spikes" in names:
        trains = [x for x in segment.spiketrains if x.annotations["channel_id"] in cells]
        copy.spiketrains.extend([_detached(train.copy()) for train in trains])
    for signal in segment.analogsignals:
        channels = signal.annotations["channel_ids"]
        columns = np.flatnonzero(np.isin(channels, list(cells)))
        if columns.size and (names is None or signal.name in names):
            part = _detached(signal[:, columns])
            part.annotate(channel_ids=channels[columns])
            copy.analogsignals.append(part)
    return copy


def _detached(data: Any) -> Any:
    """A copy of one of Neo's arrays still shares its annotations and its segment."""
    data.annotations = deepcopy(data.annotations)
    data.segment = None
    return data
