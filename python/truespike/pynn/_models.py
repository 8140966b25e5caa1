"""The cell and synapse types. Parameters keep PyNN's names and units until a network is built."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from neo.core.spiketrainlist import SpikeTrainList
from pyNN import standardmodels
from pyNN.standardmodels import cells, ion_channels, receptors, synapses

from truespike._arrays import Floats
from truespike.pynn import simulator
from truespike.pynn._parts import HIGHEST_MV, KILO
from truespike.pynn._time import LONGEST_MS
from truespike.pynn._trains import Intervals, Listed, Renewal, Trains

Model = TypeVar("Model", bound=type[Any])
Parameters = dict[str, Any]


def untranslated(model: Model) -> Model:
    model.translations = standardmodels.build_translations(
        *((name, name) for name in model.default_parameters)
    )
    return model


def with_plain_trains(parameters: Parameters) -> Parameters:
    """PyNN reads the trains of several cells only from a list, and drops the unit of a time."""

    def plain(times: Any) -> Any:
        if hasattr(times, "rescale"):
            times = times.rescale("ms").magnitude
        if isinstance(times, np.ndarray) and times.dtype != object and times.ndim < 2:
            return times if times.ndim else times.item()
        is_list = isinstance(times, list | tuple | np.ndarray | SpikeTrainList)
        return [plain(each) for each in times] if is_list else times

    return {name: plain(x) if name == "spike_times" else x for name, x in parameters.items()}


class Neuron:
    """How a neuron of PyNN's is a `lif` with the receptors "excitatory" and "inhibitory"."""

    kernel: str
    weight_field = "weight_pa"
    weight_scale = KILO
    # For each of PyNN's state variables, the engine's quantity and its value for 1 of PyNN's.
    variables = {
        "v": ("v_mv", 1.0),
        "isyn_exc": ("excitatory_pa", KILO),
        "isyn_inh": ("inhibitory_pa", KILO),
    }

    @staticmethod
    def membrane(parameters: Parameters) -> dict[str, Floats]:
        return {
            "capacitance_pf": parameters["cm"] * KILO,
            "tau_m_ms": parameters["tau_m"],
            "v_rest_mv": parameters["v_rest"],
            "v_reset_mv": parameters["v_reset"],
            "v_threshold_mv": np.minimum(parameters["v_thresh"], HIGHEST_MV),
            "refractory_ms": np.minimum(parameters["tau_refrac"], LONGEST_MS),
        }

    @staticmethod
    def receptor_settings(parameters: Parameters) -> dict[str, Floats]:
        """What the neurons of one of the engine's populations must share."""
        names = {
            "tau_syn_E": "excitatory.tau_ms",
            "tau_syn_I": "inhibitory.tau_ms",
            "e_rev_E": "excitatory.reversal_mv",
            "e_rev_I": "inhibitory.reversal_mv",
        }
        return {ours: parameters[name] for name, ours in names.items() if name in parameters}


class _ConductanceNeuron(Neuron):
    weight_field = "weight_ns"
    variables = {
        "v": ("v_mv", 1.0),
        "gsyn_exc": ("excitatory_ns", KILO),
        "gsyn_inh": ("inhibitory_ns", KILO),
    }


@untranslated
class IF_curr_delta(cells.IF_curr_delta, Neuron):
    __doc__ = cells.IF_curr_delta.__doc__
    kernel = "delta"
    weight_field = "weight_mv"
    weight_scale = 1.0
    variables = {"v": ("v_mv", 1.0)}


@untranslated
class IF_curr_exp(cells.IF_curr_exp, Neuron):
    __doc__ = cells.IF_curr_exp.__doc__
    kernel = "exponential"


@untranslated
class IF_curr_alpha(cells.IF_curr_alpha, Neuron):
    __doc__ = cells.IF_curr_alpha.__doc__
    kernel = "alpha"


@untranslated
class IF_cond_exp(cells.IF_cond_exp, _ConductanceNeuron):
    __doc__ = cells.IF_cond_exp.__doc__
    kernel = "exponential"


@untranslated
class IF_cond_alpha(cells.IF_cond_alpha, _ConductanceNeuron):
    __doc__ = cells.IF_cond_alpha.__doc__
    kernel = "alpha"


class Source:
    def trains(self, parameters: Parameters, now_ms: float, key: list[int]) -> Trains | None:
        """The spikes to inject from `now_ms` on, or None if the engine draws them itself."""
        return None


@untranslated
class SpikeSourcePoisson(cells.SpikeSourcePoisson, Source):
    __doc__ = cells.SpikeSourcePoisson.__doc__


@untranslated
class SpikeSourceArray(cells.SpikeSourceArray, Source):
    __doc__ = cells.SpikeSourceArray.__doc__

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**with_plain_trains(parameters))

    def trains(self, parameters: Parameters, now_ms: float, key: list[int]) -> Trains:
        return Listed([train.value for train in parameters["spike_times"]], now_ms)


@untranslated
class SpikeSourceGamma(cells.SpikeSourceGamma, Source):
    __doc__ = cells.SpikeSourceGamma.__doc__

    def get_schema(self) -> dict[str, type]:
        return dict.fromkeys(self.default_parameters, float)  # The shape need not be whole.

    def trains(self, parameters: Parameters, now_ms: float, key: list[int]) -> Trains:
        shape = parameters["alpha"]
        with np.errstate(divide="ignore"):
            intervals = Intervals(np.zeros(shape.size), shape, 1000 / parameters["beta"])
        return Renewal(intervals, parameters["start"], parameters["duration"], now_ms, key)


@untranslated
class SpikeSourcePoissonRefractory(cells.SpikeSourcePoissonRefractory, Source):
    __doc__ = cells.SpikeSourcePoissonRefractory.__doc__

    def trains(self, parameters: Parameters, now_ms: float, key: list[int]) -> Trains:
        dead_ms = parameters["tau_refrac"]
        with np.errstate(divide="ignore"):
            scale_ms = 1000 / parameters["rate"] - dead_ms
        intervals = Intervals(dead_ms, np.ones(dead_ms.size), scale_ms)
        return Renewal(intervals, parameters["start"], parameters["duration"], now_ms, key)


@untranslated
class StaticSynapse(synapses.StaticSynapse):
    __doc__ = synapses.StaticSynapse.__doc__

    def _get_minimum_delay(self) -> float:
        return simulator.state.default_delay


def unavailable_models(available: Collection[str]) -> dict[str, type]:
    """For each other standard model, a class that raises PyNN's error when it is used."""
    return {
        name: type(name, (standardmodels.ModelNotAvailable,), {})
        for module in (cells, ion_channels, receptors, synapses)
        for name, model in vars(module).items()
        if isinstance(model, type) and model.__module__ == module.__name__
        if issubclass(model, standardmodels.StandardModelType) and name not in available
    }
