"""Keeps a simulation in line with PyNN's objects, and runs it."""

import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from operator import itemgetter

import numpy as np

from truespike import Recording, RunError, Samples, Simulation
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn._biases import Injection, biases
from truespike.pynn._journal import ExactSimulation, Journal
from truespike.pynn._parts import KILO, Bundle, Group
from truespike.pynn._protocols import Network, Population, Projection
from truespike.pynn._time import exact, multiples, not_before

Change = tuple[Decimal, Callable[[], None]]

# Spikes are injected and recordings taken for this long at a time, which bounds their memory.
_SPAN_MS = 1000.0


class Engine:
    def __init__(self, network: Network) -> None:
        self.now_ms = 0.0
        self._network = network
        self._groups: list[Group] = []
        self._bundles: list[Bundle] = []
        self._populations = 0
        self._delay_revisions: list[int] = []
        # For each cell, its group and its place in that.
        self._group_of: Indices = np.empty(0, dtype=np.int64)
        self._place_of: Indices = np.empty(0, dtype=np.int64)
        self._built: object = None
        self._journal: Journal
        # The changes to come in order of time, and the revisions for which they were planned.
        self._changes: Iterator[Change] = iter(())
        self._next_change: Change | None = None
        self._planned: object = None

    def run_until(self, stop_ms: float) -> None:
        if not self._network.populations:
            self.now_ms = stop_ms
            return
        self._build()
        for number, group in enumerate(self._groups):
            self._update(group, number)
        for population in self._network.populations:
            population.new_state = {}
            population.recorder.clear_flag = False
        self._plan(stop_ms - self.now_ms)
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
        network = self._network
        structure = (
            [population.recorder.revision for population in network.populations],
            [projection.revisions["delay"] for projection in network.projections],
        )
        if structure == self._built:
            return
        old_neurons = [group.name for group in self._groups if group.is_neuron]
        for population in network.populations[self._populations :]:
            self._add_population(population)
        for number, projection in enumerate(network.projections):
            if self._delay_revisions[number : number + 1] != [projection.revisions["delay"]]:
                self._add_projection(projection)
        self._delay_revisions = structure[1]
        self._replace_simulation(old_neurons)
        self._built = structure
        self._planned = None

    def _replace_simulation(self, old_neurons: list[str]) -> None:
        switching = [bundle for bundle in self._bundles if bundle.awaits_switches]
        last_spikes_ms = {x.source.name: np.full(x.source.members.size, -np.inf) for x in switching}

        def watch(recording: Recording) -> None:
            for name, last_ms in last_spikes_ms.items():
                times, neurons = recording.spikes[name]
                np.maximum.at(last_ms, neurons, times)

        description = {
            "duration_ms": 1,
            "seed": self._network.seed,
            "trial": self._network.segment_counter,
            "populations": [group.message for group in self._groups],
            "projections": [bundle.message for bundle in self._bundles],
            "recorders": [
                recorder
                for group in self._groups
                for recorder in group.recorders(all_spikes=group.name in last_spikes_ms)
            ],
        }
        simulation = ExactSimulation(description, threads=self._network.threads)
        if self._built is None:
            self._journal = Journal(simulation)
            simulation.advance_to(self.now_ms)
        else:
            self._journal.move_to(simulation, old_neurons, watch)
        for bundle in switching:
            bundle.plan_switches(simulation.now, last_spikes_ms[bundle.source.name])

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
                bundle.is_replaced = True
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
            self._bundles.append(Bundle(name, projection, places, ends, listed, self.now_ms > 0))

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
                network = self._network
                key = [network.seed, network.segment_counter, 1, number, hash(self.now_ms)]
                group.trains = group.celltype.trains(population.parameters, self.now_ms, key)
            group.seen = population.parameters
            self._planned = None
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

    def _set_bias(self, group: Group, currents_na: Floats) -> None:
        self._set(group, "bias_pa", currents_na * KILO)

    def _set_weights(self, bundle: Bundle, weights: Floats) -> None:
        if bundle.order is None:
            bundle.match(self._journal.simulation.get_synapses(bundle.name))
        self._journal.apply(Simulation.set_weights, bundle.name, weights[bundle.order])
        bundle.revision = bundle.projection.revisions["weight"]

    def _plan(self, expected_ms: float) -> None:
        """Keeps the plan of the last run unless the script has changed something."""
        revisions = (
            [source.revision for source in self._network.current_sources],
            [projection.revisions["weight"] for projection in self._network.projections],
        )
        if revisions == self._planned:
            return
        injections = self._injections()
        plans = []
        for number, group in enumerate(self._groups):
            if group.is_neuron:
                offsets = group.population.parameters["i_offset"][group.members]
                currents = biases(offsets, injections[number], self.now_ms, expected_ms)
                plans.append(_calls(partial(self._set_bias, group), _exactly(currents)))
            elif group.trains is None:
                rates = group.rates(self.now_ms)
                plans.append(_calls(partial(self._set, group, "rate_hz"), _exactly(rates)))
        for bundle in self._bundles:
            weights = bundle.weights(self._journal.simulation.now)
            plans.append(_calls(partial(self._set_weights, bundle), weights))
        self._changes = heapq.merge(*plans, key=itemgetter(0))
        self._next_change = next(self._changes, None)
        self._planned = revisions

    def _injections(self) -> dict[int, list[Injection]]:
        """By the number of the group that gets them."""
        injections = defaultdict(list)
        for source in self._network.current_sources:
            for channel, cells in enumerate(source.channels()):
                groups, places = self._group_of[list(cells)], self._place_of[list(cells)]
                for number in set(groups.tolist()):
                    injections[number].append(Injection(source, channel, places[groups == number]))
        return injections

    def _run_span(self, stop_ms: float) -> None:
        simulation, stop = self._journal.simulation, exact(stop_ms)
        try:
            for group in self._groups:
                if group.trains is not None:
                    times, sources = group.take_spikes(self.now_ms, stop_ms)
                    if times.size:
                        self._journal.apply(Simulation.inject, group.name, times, sources)
            while self._next_change is not None and self._next_change[0] < stop:
                time, change = self._next_change
                if time > simulation.now:
                    simulation.advance(time)
                change()
                self._next_change = next(self._changes, None)
            simulation.advance(stop)
            self.now_ms = stop_ms
        except BaseException as error:
            self.now_ms = max(self.now_ms, not_before(simulation.now))
            self._planned = None
            if isinstance(error, RunError):
                raise RunError(self.reword(str(error))) from None
            raise
        finally:
            self._keep(simulation.take())

    def _keep(self, recording: Recording) -> None:
        for group in self._groups:
            recorder = group.population.recorder
            for variable in recorder.chosen:
                if variable == "spikes" and group.name in recording.spikes:
                    times, neurons = recording.spikes[group.name]
                    chosen = np.isin(neurons, group.recorded(variable))
                    recorder.add_spikes(times[chosen], group.members[neurons[chosen]])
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


def _exactly(values: Iterator[tuple[float, Floats]]) -> Iterator[tuple[Decimal, Floats]]:
    return ((exact(time_ms), each) for time_ms, each in values)


def _calls(
    setter: Callable[[Floats], None], values: Iterator[tuple[Decimal, Floats]]
) -> Iterator[Change]:
    return ((time, partial(setter, each)) for time, each in values)
