"""Runs an exported network in Brian2 and writes two columns: id from 0, and time in seconds."""

import argparse
from pathlib import Path

import brian2 as b2
import numpy as np
from instance import Instance, read_instance

EQUATIONS = """
dv/dt = (v_rest - v) / tau_m + (bias + i_ex + i_in) / capacitance : volt (unless refractory)
di_ex/dt = -i_ex / tau_ex : amp
di_in/dt = -i_in / tau_in : amp
"""

UNITS = {"pf": b2.pF, "ms": b2.ms, "mv": b2.mV, "pa": b2.pA}


def make_cells(instance: Instance) -> b2.NeuronGroup:
    constants = {f"tau_{name}": tau * b2.ms for name, tau in instance.tau_ms.items()}
    for column in set(instance.neurons.dtype.names or ()) - {"neuron", "v_init_mv"}:
        name, unit = column.rsplit("_", 1)
        (value,) = np.unique(instance.neurons[column])  # All neurons must share it.
        constants[name] = value * UNITS[unit]
    cells = b2.NeuronGroup(
        len(instance.neurons),
        EQUATIONS,
        threshold="v >= v_threshold",
        reset="v = v_reset",
        refractory=constants.pop("refractory"),
        method="exact",
        namespace=constants,
    )
    cells.v = instance.neurons["v_init_mv"] * b2.mV
    return cells


def build(instance: Instance, cells: b2.NeuronGroup) -> b2.Network:
    # A generator may fire only once in a step, so each input spike gets a generator of its own.
    spikes = instance.input_spikes
    generators = b2.SpikeGeneratorGroup(
        len(spikes), np.arange(len(spikes)), spikes["time_ms"] * b2.ms
    )
    spikes_of = [np.flatnonzero(spikes["neuron"] == i) for i in range(instance.source_count)]
    network = b2.Network(cells, generators)
    for projection in instance.projections:
        table = projection.synapses
        senders = table["source"]
        if projection.from_sources:
            copies = [spikes_of[source] for source in senders]
            table = np.repeat(table, list(map(len, copies)))
            senders = np.concatenate(copies)
        synapses = b2.Synapses(
            generators if projection.from_sources else cells,
            cells,
            "w : amp",
            on_pre=f"i_{projection.receptor} += w",
        )
        synapses.connect(i=senders, j=table["target"])
        synapses.w = table["weight_pa"] * b2.pA
        synapses.delay = table["delay_ms"] * b2.ms
        network.add(synapses)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="what `truespike export` wrote")
    parser.add_argument("out", type=Path, help="the spike file to write")
    parser.add_argument("--dt", type=float, default=0.1, help="in ms; default: %(default)s")
    arguments = parser.parse_args()

    b2.prefs.codegen.target = "numpy"
    b2.defaultclock.dt = arguments.dt * b2.ms
    instance = read_instance(arguments.folder)
    cells = make_cells(instance)
    network = build(instance, cells)
    monitor = b2.SpikeMonitor(cells)
    network.add(monitor)
    network.run(instance.duration_ms * b2.ms, namespace={})
    np.savetxt(arguments.out, np.column_stack([monitor.i, monitor.t / b2.second]), fmt="%d %.15f")


if __name__ == "__main__":
    main()
