"""PyNN's populations and projections as the engine's: their descriptions, and their changes."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from truespike import Synapses
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn._protocols import Population, Projection
from truespike.pynn._switches import Switches
from truespike.pynn._time import LONGEST_MS
from truespike.pynn._trains import Trains, just_before

Message = dict[str, Any]

# PyNN's nF, nA and uS are each a thousand of the engine's pF, pA and nS.
KILO = 1000.0
# The engine's limit. Scripts go beyond it to mean "never".
HIGHEST_MV = 1e6


def value(numbers: Floats) -> Message:
    return {"constant": numbers[0]} if (numbers == numbers[0]).all() else {"values": numbers}


class Group:
    """The cells of a population that have the same receptors: a population of the engine."""

    def __init__(self, name: str, population: Population, members: Indices, late: bool) -> None:
        self.name = name
        self.population = population
        self.members = members
        self.celltype = population.celltype
        self.is_neuron: bool = self.celltype.injectable
        self.seen: object = None  # The parameters with which the engine was last brought in line.
        self.trains: Trains | None = None
        self._last_injected_ms = np.full(members.size, -np.inf)
        self.held: dict[str, Floats] = {}  # What the engine has of each setting.
        self.message: Message = {"name": name, "size": members.size}
        if self.is_neuron:
            self.message |= self._describe_neurons(late)
        elif self.is_poisson:
            self.message["poisson"] = {"rate_hz": {"constant": 0}}
        else:
            self.message["spike_times"] = {"trains": [{}] * members.size}

    @staticmethod
    def split(population: Population) -> list[Indices]:
        if population.celltype.injectable:
            shared = population.celltype.receptor_settings(population.parameters)
            if shared:
                kinds, kind_of = np.unique(list(shared.values()), axis=1, return_inverse=True)
                return group_by(kind_of.ravel(), kinds.shape[1])
        return [np.arange(population.size)]

    @property
    def is_poisson(self) -> bool:
        return self.population.parameters.keys() == {"rate", "start", "duration"}

    def parameters(self) -> dict[str, Any]:
        return {name: values[self.members] for name, values in self.population.parameters.items()}

    def settings(self) -> dict[str, Floats]:
        parameters = self.parameters()
        return self.celltype.membrane(parameters) | self.celltype.receptor_settings(parameters)

    def recorded(self, variable: str) -> Indices:
        """The places within the group of the cells whose `variable` is recorded."""
        return np.flatnonzero(np.isin(self.members, self.population.recorder.chosen[variable]))

    def recorders(self, all_spikes: bool) -> Iterator[Message]:
        recorder = self.population.recorder
        wanted = {variable: self.recorded(variable) for variable in recorder.chosen}
        if all_spikes:
            wanted["spikes"] = np.arange(self.members.size)
        for variable, neurons in wanted.items():
            if not neurons.size:
                continue
            message = {
                "name": f"{self.name}_{variable}",
                "target": self.name,
                "neurons": {"list": {"ids": neurons}},
            }
            if variable == "spikes":
                yield message | {"spikes": {}}
                continue
            receptor = self.celltype.variables[variable][0].removesuffix("_ns")
            conductances = [] if variable == "v" else [receptor]
            samples = {"interval_ms": recorder.sampling_interval, "conductances": conductances}
            yield message | {"samples": samples}

    def take_spikes(self, now_ms: float, stop_ms: float) -> tuple[Floats, Indices]:
        """Of `trains`. One that was set a rounding too late fires now, unless it just has."""
        assert self.trains is not None
        times, sources = self.trains.take(stop_ms)
        new = (times >= now_ms) | (self._last_injected_ms[sources] < just_before(now_ms))
        times, sources = np.maximum(times[new], now_ms), sources[new]
        np.maximum.at(self._last_injected_ms, sources, times)
        return times, sources

    def rates(self, start_ms: float) -> Iterator[tuple[float, Floats]]:
        """Of Poisson sources: their rates at `start_ms`, and at each later change."""
        parameters = self.parameters()
        on, off = parameters["start"], parameters["start"] + parameters["duration"]
        edges = np.unique([on, off])
        for time in [start_ms, *edges[(edges > start_ms) & (edges < LONGEST_MS)]]:
            yield time, np.where((on <= time) & (time < off), parameters["rate"], 0.0)

    def _describe_neurons(self, late: bool) -> Message:
        self.held = self.settings()
        v_init_mv = self.population.initial_state["v"][self.members]
        if late:  # Silent until it is given its threshold.
            self.held["v_threshold_mv"] = np.full(self.members.size, HIGHEST_MV)
        model = {name: value(values) for name, values in self.held.items() if "." not in name}
        return {
            "lif": {name: x["constant"] for name, x in model.items() if "constant" in x},
            "per_neuron": [{"parameter": k, "value": x} for k, x in model.items() if "values" in x],
            "v_init_mv": value(v_init_mv),
            "receptors": [self._describe_receptor(name) for name in self.celltype.receptor_types],
        }

    def _describe_receptor(self, name: str) -> Message:
        tau, reversal = self.held.get(f"{name}.tau_ms"), self.held.get(f"{name}.reversal_mv")
        message = {"name": name, self.celltype.kernel: {} if tau is None else {"tau_ms": tau[0]}}
        if reversal is not None:
            message["conductance"] = {"reversal_mv": reversal[0]}
        return message


class Bundle:
    """The synapses of a projection from one group to another: a projection of the engine.

    One that is added late carries the spikes that are fired from then on, and one that is replaced
    those that were fired before.
    """

    def __init__(
        self,
        name: str,
        projection: Projection,
        places: Indices,
        ends: tuple[Group, Group],
        listed: Message,
        late: bool,
    ) -> None:
        self.name = name
        self.projection = projection
        self.source = ends[0]
        self.is_replaced = False
        self.revision = projection.revisions["weight"]  # Of the weights that the engine has.
        self.order: Indices | None = None
        self._places = places
        self._scale = ends[1].celltype.weight_scale
        self._listed = listed
        self._delays = projection.delays[places]
        self._weights = projection.weights[places] * self._scale
        self._is_late = late
        self._on: Switches | None = None
        self._off: Switches | None = None
        self.message: Message = {
            "name": name,
            "source": ends[0].name,
            "target": ends[1].name,
            "receptor": projection.receptor_type,
            "listed": listed,
            ends[1].celltype.weight_field: value(np.zeros(1) if late else self._weights),
            "delay_ms": value(self._delays),
        }

    @property
    def awaits_switches(self) -> bool:
        return (self._is_late and not self._on) or (self.is_replaced and not self._off)

    def plan_switches(self, now: Decimal, last_spikes_ms: Floats) -> None:
        """Takes the time of the last spike of each member of `source`."""
        switches = Switches(now, self._delays, last_spikes_ms[self._listed["sources"]])
        if self._is_late and not self._on:
            self._on = switches
        if self.is_replaced:
            self._off = switches

    def weights(self, now: Decimal) -> Iterator[tuple[Decimal, Floats]]:
        """The weights at each time from now on at which they change."""
        on, off = self._on, self._off
        times = {time for x in (on, off) if x for time in x.times if time >= now}
        is_in_use = not off or now < off.times[-1]
        if is_in_use and self.revision != self.projection.revisions["weight"]:
            self._weights = self.projection.weights[self._places] * self._scale
            times.add(now)
        for time in sorted(times):
            weights = np.where(on.switched(time), self._weights, 0) if on else self._weights
            yield time, np.where(off.switched(time), 0, weights) if off else weights

    def match(self, synapses: Synapses) -> None:
        """Finds the order in which the engine lists the synapses."""
        ours = np.lexsort((self._delays, self._listed["targets"], self._listed["sources"]))
        self.order = np.empty_like(ours)
        self.order[np.lexsort((synapses.delays_ms, synapses.targets, synapses.sources))] = ours
