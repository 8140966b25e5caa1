"""Projections. PyNN's connectors draw the synapses, which are kept as four arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyNN import common, errors
from pyNN.parameters import ParameterSpace
from pyNN.space import Space

from truespike._arrays import Floats, Indices, group_by
from truespike.pynn import simulator
from truespike.pynn._models import StaticSynapse

_COLUMNS = {
    "presynaptic_index": "sources",
    "postsynaptic_index": "targets",
    "weight": "weights",
    "delay": "delays",
}


class Connection(common.Connection):
    """One synapse, whose weight and delay can be read and set."""

    _projection: Projection
    _index: int

    def __init__(self, projection: Projection, index: int) -> None:
        object.__setattr__(self, "_projection", projection)
        object.__setattr__(self, "_index", index)

    def __getattr__(self, name: str) -> Any:
        if name not in _COLUMNS:
            raise AttributeError(name)
        return self._projection.column(name)[self._index].item()

    def __setattr__(self, name: str, value: float) -> None:
        if name not in ("weight", "delay"):
            raise AttributeError(f"cannot set {name}")
        self._projection.assign(name, self._index, value)

    def as_tuple(self, *names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in names)


class Projection(common.Projection):
    __doc__ = common.Projection.__doc__
    _simulator = simulator
    _static_synapse_class = StaticSynapse

    def __init__(
        self,
        presynaptic_neurons: Any,
        postsynaptic_neurons: Any,
        connector: Any,
        synapse_type: Any = None,
        source: str | None = None,
        receptor_type: str | None = None,
        space: Space | None = None,
        label: str | None = None,
    ) -> None:
        ends = (presynaptic_neurons, postsynaptic_neurons)
        super().__init__(
            *ends, connector, synapse_type, source, receptor_type, space or Space(), label
        )
        if not isinstance(self.synapse_type, StaticSynapse):
            raise errors.NoModelAvailableError("the only synapse type is this backend's static one")
        no_indices, no_values = np.empty(0, dtype=np.int64), np.empty(0)
        self._drawn: list[Sequence[Any]] = [(no_indices, no_indices, no_values, no_values)]
        connector.connect(self)
        sources, targets, weights, delays = map(np.concatenate, zip(*self._drawn, strict=True))
        del self._drawn
        self.sources: Indices = sources
        self.targets: Indices = targets
        self.weights: Floats = _checked("weight", weights)
        self.delays: Floats = _checked("delay", delays)
        self.revisions = {"weight": 0, "delay": 0}
        simulator.state.projections.append(self)

    def __len__(self) -> int:
        return self.sources.size

    def __getitem__(self, index: int) -> Connection:
        return Connection(self, range(len(self))[index])

    @property
    def connections(self) -> list[Connection]:
        return list(self)

    def column(self, name: str) -> NDArray[Any]:
        return getattr(self, _COLUMNS[name])

    def assign(self, name: str, places: int | slice, values: ArrayLike) -> None:
        self.column(name)[places] = _checked(name, np.asarray(values, dtype=float))
        self.revisions[name] += 1

    def _convergent_connect(
        self, sources: ArrayLike, target: int, location_selector: Any = None, **values: Any
    ) -> None:
        if location_selector is not None:
            raise NotImplementedError("truespike.pynn has only point neurons")
        indices = np.array(sources, dtype=np.int64, ndmin=1)
        if ((indices < 0) | (indices >= self.pre.size)).any() or not 0 <= target < self.post.size:
            raise errors.ConnectionError("the index of a cell is out of range")
        weights, delays = (
            np.full(indices.size, values[name], float) for name in ("weight", "delay")
        )
        self._drawn.append((indices, np.full(indices.size, target, np.int64), weights, delays))

    def _value_list_to_array(self, attributes: dict[str, Any]) -> dict[str, Any]:
        # PyNN builds a dense matrix even where no value is a list.
        if any(isinstance(value, list | np.ndarray) for value in attributes.values()):
            return super()._value_list_to_array(attributes)
        return attributes

    def _set_attributes(self, parameter_space: ParameterSpace) -> None:
        for name, lazy in parameter_space.items():
            if lazy.is_homogeneous:
                self.assign(name, slice(None), lazy.evaluate(simplify=True))
                continue
            values = np.empty(len(self))
            for target, places in enumerate(group_by(self.targets, self.post.size)):
                if places.size:
                    sources, repeats = np.unique(self.sources[places], return_inverse=True)
                    values[places] = np.full(sources.size, lazy[sources, target])[repeats]
            self.assign(name, slice(None), values)

    def _get_attributes_as_list(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        return list(zip(*(self.column(name).tolist() for name in names), strict=True))

    def _get_attributes_as_arrays(
        self, names: Sequence[str], multiple_synapses: str = "sum"
    ) -> list[Floats]:
        arrays: list[Floats] = []
        for name in names:
            pairs = np.ravel_multi_index((self.sources, self.targets), self.shape)
            values = self.column(name)
            if multiple_synapses == "last":
                pairs, values = pairs[::-1], values[::-1]
            order = np.argsort(pairs, kind="stable")
            distinct, starts = np.unique(pairs[order], return_index=True)
            combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}.get(multiple_synapses)
            values = values[order]
            array = np.full(self.shape, np.nan)
            array.flat[distinct] = combine.reduceat(values, starts) if combine else values[starts]
            arrays.append(array)
        return arrays


def _checked(name: str, values: Floats) -> Floats:
    if not np.isfinite(values).all() or (name == "delay" and (values < 0).any()):
        raise errors.ConnectionError("weights must be finite, and delays finite and not negative")
    return values
