"""Small networks for the tests of the PyNN backend."""

import math

import truespike.pynn as sim

# 20 MOhm, so 1 nA holds the membrane 20 mV above rest.
CELL = {"cm": 1.0, "tau_m": 20.0, "v_rest": 0.0, "v_reset": 0.0, "v_thresh": 15.0, "tau_refrac": 2}
RISE_MS = 20 * math.log(20 / 5)


def neurons(size=1, model=sim.IF_curr_delta, **parameters):
    cells = sim.Population(size, model(**CELL | parameters), initial_values={"v": 0.0})
    cells.record(["spikes", "v"])
    return cells


def source(*times):
    return sim.Population(1, sim.SpikeSourceArray(spike_times=list(times)))


def connect(pre, post, weight, delay, connector=None):
    synapse = sim.StaticSynapse(weight=weight, delay=delay)
    return sim.Projection(pre, post, connector or sim.AllToAllConnector(), synapse)


def spikes(cells, segment=0):
    return [train.magnitude for train in cells.get_data().segments[segment].spiketrains]


def signal(cells, name="v", **options):
    (found,) = cells.get_data(**options).segments[0].filter(name=name)
    return found.times.magnitude, found.magnitude


def counters(size=1):
    """Cells whose voltage is the sum of their inputs."""
    return neurons(size, tau_m=math.inf, v_thresh=1e12)


def trains(times):
    return sim.Population(len(times), sim.SpikeSourceArray(spike_times=times))
