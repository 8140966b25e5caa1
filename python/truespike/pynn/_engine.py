"""Keeps a simulation in line with PyNN's objects, and runs it."""

from __future__ import annotations

import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from truespike import Recording, RunError, Samples, Simulation
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn._journal import Journal
from truespike.pynn._parts import KILO, Bundle, Group
from truespike.pynn._time import multiples

if TYPE_CHECKING:
    from truespike.pynn._populations import Population
    from truespike.pynn._projections import Projection
    from truespike.pynn.simulator import State

Changes = Iterator[tuple[float, Callable[[], None]]]  # In order of time.

# Input is prepared for this long at a time, which bounds its memory.
_SPAN_MS = 1000.0


class Engine:
    def __init__(self, state: State) -> None:
        self.now_ms = 0.0
        self._state = state
        self._groups: list[Group] = []
        self._bundles: list[Bundle] = []
        self._populations = 0
        self._delay_revisions: list[int] = []
        # For each cell, its group and its place in that.
        self._group_of: Indices = np.empty(0, dtype=np.int64)
        self._place_of: Indices = np.empty(0, dtype=np.int64)
        self._built: object = None
        self._journal: Journal

    def run_until(self, stop_ms: float) -> None:
        if not self._state.populations:
            self.now_ms = stop_ms
            return
        self._build()
        for number, group in enumerate(self._groups):
            self._update(group, number)
        for population in self._state.populations:
            population.new_state = {}
            population.recorder.clear_flag = False
        while self.now_ms < stop_ms:
            self._run_span(min(self.now_ms + _SPAN_MS, stop_ms))
        self._sample_now()

    def reword(self, message: str) -> str:
        """Puts the script's labels in place of the engine's names."""
        labels = {f"populations[{i}]": x.population.label for i, x in enumerate(self._groups)}
        labels |= {group.name: group.population.label for group in self._groups}
        labels |= {f"projections[{i}]": x.projection.label for i, x in enumerate(self._bundles)}
        labels |= {bundle.name: bundle.projection.label for bundle in self._bundles}
        names = r"\w+s\[\d+\]|\b(?:cells|synapses)_\d+\b"
        return re.sub(names, lambda x: str(labels.get(x[0], x[0])), message).replace(
            "description: ", ""
        )

    def _build(self) -> None:
        state = self._state
        structure = (
            [population.recorder.revision for population in state.populations],
            [projection.revisions["delay"] for projection in state.projections],
        )
        if structure == self._built:
            return
        old_neurons = [group.name for group in self._groups if group.is_neuron]
        for population in state.populations[self._populations :]:
            self._add_population(population)
        for number, projection in enumerate(state.projections):
            if self._delay_revisions[number : number + 1] != [projection.revisions["delay"]]:
                self._add_projection(projection)
        self._delay_revisions = structure[1]
        network = {
            "duration_ms": 1,
            "seed": state.seed,
            "trial": state.segment_counter,
            "populations": [group.message for group in self._groups],
            "projections": [bundle.message for bundle in self._bundles],
            "recorders": [recorder for group in self._groups for recorder in group.recorders()],
        }
        simulation = Simulation(network, threads=state.threads)
        if self._built is None:
            self._journal = Journal(simulation)
            simulation.advance_to(self.now_ms)
        else:
            self._journal.move_to(simulation, old_neurons)
        self._built = structure

    def _add_population(self, population: Population) -> None:
        first = int(population.first_id)
        self._group_of = np.resize(self._group_of, first + population.size)
        self._place_of = np.resize(self._place_of, first + population.size)
        for members in Group.split(population):
            number = len(self._groups)
            self._group_of[first + members] = number
            self._place_of[first + members] = np.arange(members.size)
            self._groups.append(Group(f"cells_{number}", population, members, self.now_ms > 0))
        population.new_state = {name: x.copy() for name, x in population.initial_state.items()}
        self._populations += 1

    def _add_projection(self, projection: Projection) -> None:
        """A projection whose delays have changed is added again, and takes over from the old."""
        for bundle in self._bundles:
            if bundle.projection is projection:
                bundle.closed_ms = min(bundle.closed_ms, self.now_ms)
        sources = projection.pre.all_cells.astype(np.int64)[projection.sources]
        targets = projection.post.all_cells.astype(np.int64)[projection.targets]
        count = len(self._groups)
        pairs, pair_of = np.unique(
            self._group_of[sources] * count + self._group_of[targets], return_inverse=True
        )
        for pair, places in zip(pairs, group_by(pair_of, pairs.size), strict=True):
            ends = (self._groups[pair // count], self._groups[pair % count])
            listed = {
                "sources": self._place_of[sources[places]],
                "targets": self._place_of[targets[places]],
            }
            name = f"synapses_{len(self._bundles)}"
            self._bundles.append(Bundle(name, projection, places, ends, listed, self.now_ms))

    def _update(self, group: Group, number: int) -> None:
        """Hands over what the script has set since the last run."""
        population = group.population
        if group.seen is not population.parameters:
            if group.is_neuron:
                settings = group.settings()
                # The reset must stay below the threshold after every single change.
                thresholds = np.maximum(settings["v_threshold_mv"], group.held["v_threshold_mv"])
                for quantity, values in [("v_threshold_mv", thresholds), *settings.items()]:
                    self._set(group, quantity, values)
            else:
                state = self._state
                key = [state.seed, state.segment_counter, 1, number, hash(self.now_ms)]
                group.trains = group.celltype.trains(population.parameters, self.now_ms, key)
            group.seen = population.parameters
        for variable, new in population.new_state.items():
            quantity, scale = group.celltype.variables[variable]
            old = self._journal.simulation.get(group.name, quantity)
            values = np.where(np.isnan(new[group.members]), old, new[group.members] * scale)
            if not np.array_equal(values, old):
                self._journal.apply(Simulation.set, group.name, quantity, values)

    def _set(self, group: Group, quantity: str, values: Floats) -> None:
        if (values != group.held.get(quantity, 0)).any():
            shortest = values[:1].copy() if (values == values[0]).all() else values
            self._journal.apply(Simulation.set, group.name, quantity, shortest)
            group.held[quantity] = values

    def _set_weights(self, bundle: Bundle, weights: Floats) -> None:
        if bundle.order is None:
            bundle.match(self._journal.simulation.get_synapses(bundle.name))
        self._journal.apply(Simulation.set_weights, bundle.name, weights[bundle.order])

    def _run_span(self, stop_ms: float) -> None:
        for group in self._groups:
            if group.trains is not None:
                times, sources = group.trains.take(stop_ms)
                if times.size:
                    self._journal.apply(Simulation.inject, group.name, times, sources)
        for time_ms, change in heapq.merge(*self._changes(stop_ms), key=itemgetter(0)):
            self._advance_to(time_ms)
            change()
        self._advance_to(stop_ms)

    def _changes(self, stop_ms: float) -> Iterator[Changes]:
        span = (self.now_ms, stop_ms)
        currents = defaultdict(list)
        for source in self._state.current_sources:
            steps = source.steps(*span)
            groups, places = self._group_of[source.cells], self._place_of[source.cells]
            for number in np.unique(groups):
                currents[number].append((places[groups == number], *steps))
        for number, group in enumerate(self._groups):
            if group.is_neuron:
                biases = _biases(group, currents[number], *span)
                yield _calls(partial(self._set, group, "bias_pa"), biases)
            elif group.trains is None:
                yield _calls(partial(self._set, group, "rate_hz"), group.rates(*span))
        for bundle in self._bundles:
            yield _calls(partial(self._set_weights, bundle), bundle.weights(*span, self._state.dt))

    def _advance_to(self, time_ms: float) -> None:
        if time_ms <= self.now_ms:
            return
        simulation = self._journal.simulation
        try:
            self._keep(simulation.advance_to(time_ms))
        except RunError as error:
            self._keep(vars(error)["recording"])
            raise RunError(self.reword(str(error))) from None
        finally:
            self.now_ms = simulation.now_ms

    def _keep(self, recording: Recording) -> None:
        for group in self._groups:
            recorder = group.population.recorder
            for variable in recorder.chosen:
                if variable == "spikes" and group.name in recording.spikes:
                    times, neurons = recording.spikes[group.name]
                    recorder.add_spikes(times, group.members[neurons])
                for samples in recording.samples.get(f"{group.name}_{variable}", {}).values():
                    _keep_samples(group, variable, samples)

    def _sample_now(self) -> None:
        """PyNN's signals include the end of a run, which the engine samples only later."""
        for group in self._groups:
            recorder = group.population.recorder
            if not multiples(recorder.sampling_interval, self.now_ms, self.now_ms):
                continue
            for variable in recorder.chosen.keys() - {"spikes"}:
                neurons = group.recorded(variable)
                quantity = group.celltype.variables[variable][0]
                values = self._journal.simulation.get(group.name, quantity)[None, neurons]
                _keep_samples(group, variable, Samples(np.array([self.now_ms]), neurons, values))


def _keep_samples(group: Group, variable: str, samples: Samples) -> None:
    values = samples.values / group.celltype.variables[variable][1]
    kept = Samples(samples.times_ms, group.members[samples.neurons], values)
    group.population.recorder.add_samples(variable, kept)


def _calls(setter: Callable[[Floats], None], values: Iterator[tuple[float, Floats]]) -> Changes:
    return ((float(time_ms), partial(setter, each)) for time_ms, each in values)


def _biases(
    group: Group, currents: list[tuple[Indices, Floats, Floats]], start_ms: float, stop_ms: float
) -> Iterator[tuple[float, Floats]]:
    """The total current in pA, at `start_ms` and at each step before `stop_ms`."""
    offsets = group.population.parameters["i_offset"][group.members]
    edges = np.unique(np.concatenate([[start_ms], *(times for _, times, _ in currents)]))
    for time_ms in edges[edges < stop_ms]:
        total = offsets.copy()
        for places, times, amplitudes in currents:
            np.add.at(total, places, amplitudes[times.searchsorted(time_ms, side="right") - 1])
        yield time_ms, total * KILO
