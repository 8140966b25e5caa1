"""PyNN's populations and projections as the engine's: their descriptions, and their changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from truespike import Synapses
from truespike._arrays import Floats, Indices, group_by
from truespike.pynn._time import tidy

if TYPE_CHECKING:
    from truespike.pynn._populations import Population
    from truespike.pynn._projections import Projection
    from truespike.pynn._trains import Trains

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

    def recorders(self) -> Iterator[Message]:
        recorder = self.population.recorder
        for variable in recorder.chosen:
            neurons = self.recorded(variable)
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

    def rates(self, start_ms: float, stop_ms: float) -> Iterator[tuple[float, Floats]]:
        """Of Poisson sources: their rates at `start_ms`, and at each change before `stop_ms`."""
        parameters = self.parameters()
        on, off = parameters["start"], parameters["start"] + parameters["duration"]
        edges = np.unique([on, off])
        for time in [start_ms, *edges[(edges > start_ms) & (edges < stop_ms)]]:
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

    It carries the spikes that are fired in [opened_ms, closed_ms). The engine applies a weight on
    arrival, so each synapse is switched on and off one delay after those times.
    """

    # With more distinct delays than this, synapses are switched at multiples of the time step.
    _MOST_SWITCHES = 100

    def __init__(
        self,
        name: str,
        projection: Projection,
        places: Indices,
        ends: tuple[Group, Group],
        listed: Message,
        now_ms: float,
    ) -> None:
        self.name = name
        self.projection = projection
        self.opened_ms = now_ms
        self.closed_ms = math.inf
        self.order: Indices | None = None
        self._places = places
        self._scale = ends[1].celltype.weight_scale
        self._listed = listed
        self._delays = projection.delays[places]
        self._weights = projection.weights[places] * self._scale
        self._revision = projection.revisions["weight"]
        self.message: Message = {
            "name": name,
            "source": ends[0].name,
            "target": ends[1].name,
            "receptor": projection.receptor_type,
            "listed": listed,
            ends[1].celltype.weight_field: value(self._weights if now_ms == 0 else np.zeros(1)),
            "delay_ms": value(self._delays),
        }

    def weights(self, start_ms: float, stop_ms: float, dt: float) -> Iterator[tuple[float, Floats]]:
        """The weights at each time in [start_ms, stop_ms) at which they change."""
        times = set()
        if self.closed_ms == math.inf and self._revision != self.projection.revisions["weight"]:
            self._weights = self.projection.weights[self._places] * self._scale
            times.add(start_ms)
        on: Floats | float = 0.0
        off: Floats | float = math.inf
        if self.opened_ms > 0:
            on = self._switch_times(self.opened_ms, dt)
        if self.closed_ms < math.inf:
            off = self._switch_times(self.closed_ms, dt)
        for edges in (on, off):
            if isinstance(edges, np.ndarray):
                times.update(edges[(edges >= start_ms) & (edges < stop_ms)].tolist())
        for time in sorted(times):
            yield time, np.where((on <= time) & (time < off), self._weights, 0.0)
        self._revision = self.projection.revisions["weight"]

    def match(self, synapses: Synapses) -> None:
        """Finds the order in which the engine lists the synapses."""
        ours = np.lexsort((self._delays, self._listed["targets"], self._listed["sources"]))
        self.order = np.empty_like(ours)
        self.order[np.lexsort((synapses.delays_ms, synapses.targets, synapses.sources))] = ours

    @cached_property
    def _distinct_delays(self) -> tuple[Floats, Indices]:
        return np.unique(self._delays, return_inverse=True)

    def _switch_times(self, fired_ms: float, dt: float) -> Floats:
        delays, which = self._distinct_delays
        if delays.size > self._MOST_SWITCHES:
            return np.ceil((fired_ms + delays) / dt)[which] * dt
        return np.array([tidy(fired_ms + delay) for delay in delays])[which]
