"""Runs one PyNN script on truespike and on NEST off the grid, and compares the spike times.

It needs `truespike[pynn]` and `nest-simulator`, and fails if a spike differs by more than 1e-9 ms.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOLERANCE_MS = 1e-9


def simulate(sim: Any) -> list[NDArray[np.float64]]:
    """A recurrent network of two cell types, run in two parts."""
    sim.setup(timestep=0.1, min_delay=0.5, max_delay=5.0, spike_precision="off_grid")
    draws = np.random.default_rng(1)
    trains = [sim.Sequence(np.sort(draws.uniform(1, 300, 30))) for _ in range(20)]
    inputs = sim.Population(20, sim.SpikeSourceArray(spike_times=trains))
    shared = {"cm": 0.25, "tau_m": 20.0, "tau_refrac": 2.0, "i_offset": 0.17}
    exc = sim.Population(40, sim.IF_curr_exp(tau_syn_E=2.0, tau_syn_I=5.0, **shared))
    exc.initialize(v=draws.uniform(-65, -51, exc.size))
    # pyNN.nest cannot set this model's initial voltage, and leaves it at NEST's -70 mV.
    inh = sim.Population(10, sim.IF_curr_delta(v_rest=-70.0, v_thresh=-55.0, **shared))
    inh.initialize(v=-70.0)
    (exc + inh).record("spikes")

    # Listed, since pyNN.nest draws some connectors with NEST's own generator.
    for source, target, weight in [
        (inputs, exc, 0.1),
        (inputs, inh, 0.6),
        (exc, exc, 0.02),
        (exc, inh, 0.3),
        (inh, exc, -0.05),
    ]:
        pairs = np.argwhere(draws.random((source.size, target.size)) < 0.2)
        weights = weight * draws.uniform(0.5, 1.5, len(pairs))
        delays = draws.integers(5, 30, len(pairs)) / 10  # NEST's delays lie on its grid.
        connector = sim.FromListConnector(np.column_stack([pairs, weights, delays]))
        receptor = "excitatory" if weight > 0 else "inhibitory"
        sim.Projection(source, target, connector, sim.StaticSynapse(), receptor_type=receptor)

    sim.run(150.0)
    sim.run(150.0)
    segments = [cells.get_data().segments[0] for cells in (exc, inh)]
    sim.end()
    return [train.magnitude for segment in segments for train in segment.spiketrains]


def main() -> None:
    import pyNN.nest
    import truespike.pynn

    ours, theirs = simulate(truespike.pynn), simulate(pyNN.nest)
    if [train.size for train in ours] != [train.size for train in theirs]:
        sys.exit("the spike counts differ")
    errors = np.abs(np.concatenate(ours) - np.concatenate(theirs))
    print(f"{errors.size} spikes, largest difference {errors.max():.2g} ms")
    sys.exit(int(errors.max() > TOLERANCE_MS))


if __name__ == "__main__":
    main()
