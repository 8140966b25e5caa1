"""Runs an exported network in NEST and leaves the file of its ASCII recorder. Ids count from 1."""

import argparse
import shutil
import tempfile
from pathlib import Path

import nest
import numpy as np
from instance import Instance, read_instance

PARAMETERS = {
    "C_m": "capacitance_pf",
    "tau_m": "tau_m_ms",
    "E_L": "v_rest_mv",
    "V_th": "v_threshold_mv",
    "V_reset": "v_reset_mv",
    "t_ref": "refractory_ms",
    "I_e": "bias_pa",
    "V_m": "v_init_mv",
}


def build(instance: Instance, model: str) -> nest.NodeCollection:
    cells = nest.Create(model, len(instance.neurons))
    cells.set(tau_syn_ex=instance.tau_ms["ex"], tau_syn_in=instance.tau_ms["in"])
    cells.set({theirs: instance.neurons[ours].tolist() for theirs, ours in PARAMETERS.items()})

    # A grid model gets each input time rounded up to its step.
    precise = "ps" in model.split("_")
    generators = nest.Create("spike_generator", instance.source_count, {"precise_times": precise})
    spikes = instance.input_spikes.copy()
    if not precise:
        step_ms = nest.GetKernelStatus("resolution")
        spikes["time_ms"] = np.ceil(spikes["time_ms"] / step_ms) * step_ms
    for index, generator in enumerate(generators):
        generator.spike_times = spikes["time_ms"][spikes["neuron"] == index]

    # NEST picks the receptor by the sign of the weight.
    for projection in instance.projections:
        synapses = projection.synapses
        senders = generators if projection.from_sources else cells
        nest.Connect(
            np.array(senders.tolist())[synapses["source"]],
            np.array(cells.tolist())[synapses["target"]],
            "one_to_one",
            {
                "synapse_model": "static_synapse",
                "weight": synapses["weight_pa"].copy(),
                "delay": synapses["delay_ms"].copy(),
            },
        )
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="what `truespike export` wrote")
    parser.add_argument("out", type=Path, help="the spike file to write")
    parser.add_argument("--model", default="iaf_psc_exp_ps", help="default: %(default)s")
    parser.add_argument("--dt", type=float, default=0.1, help="in ms; default: %(default)s")
    parser.add_argument("--digits", type=int, default=12, help="decimals; default: %(default)s")
    arguments = parser.parse_args()

    instance = read_instance(arguments.folder)
    with tempfile.TemporaryDirectory() as scratch:
        if hasattr(nest, "VerbosityLevel"):  # From NEST 3.10 on.
            nest.verbosity = nest.VerbosityLevel.WARNING
        else:
            nest.set_verbosity("M_WARNING")
        nest.SetKernelStatus({"resolution": arguments.dt, "data_path": scratch})
        cells = build(instance, arguments.model)
        recorder = nest.Create("spike_recorder", params={"record_to": "ascii"})
        recorder.precision = arguments.digits
        nest.Connect(cells, recorder)
        # The recorder may lag by the least delay, so run on. The audit ignores the surplus.
        nest.Simulate(instance.duration_ms + nest.GetKernelStatus("min_delay"))
        shutil.move(recorder.filenames[0], arguments.out)


if __name__ == "__main__":
    main()
