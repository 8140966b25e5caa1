"""The microcircuit of Potjans and Diesmann (2014), with the parameters of NEST's example.

A scale below 1 takes fewer neurons and keeps each one's number of inputs.
"""

import math
import resource
import time
from collections.abc import Iterator
from typing import NamedTuple


class Cells(NamedTuple):
    size: int
    external_inputs: int
    v_mean_mv: float  # Of the initial voltage, chosen so that the run starts without a burst.
    v_sd_mv: float

    def scaled_size(self, scale: float) -> int:
        return round(self.size * scale)


class Pathway(NamedTuple):
    source: str
    target: str
    synapses: int
    weight_pa: float
    delay_ms: float


class Outcome(NamedTuple):
    build_seconds: float
    run_seconds: float
    peak_bytes: int
    spikes: dict[str, int]  # After the warm-up.


POPULATIONS = {
    "l23e": Cells(20683, 1600, -68.28, 5.36),
    "l23i": Cells(5834, 1500, -63.16, 4.57),
    "l4e": Cells(21915, 2100, -63.33, 4.74),
    "l4i": Cells(5479, 1900, -63.45, 4.94),
    "l5e": Cells(4850, 2000, -63.11, 4.94),
    "l5i": Cells(1065, 1900, -61.66, 4.55),
    "l6e": Cells(14395, 2900, -66.72, 5.46),
    "l6i": Cells(2948, 2100, -61.43, 4.48),
}
# The chance that a pair has at least one synapse. A row is a target, a column a source.
PROBABILITIES = (
    (0.1009, 0.1689, 0.0437, 0.0818, 0.0323, 0.0, 0.0076, 0.0),
    (0.1346, 0.1371, 0.0316, 0.0515, 0.0755, 0.0, 0.0042, 0.0),
    (0.0077, 0.0059, 0.0497, 0.135, 0.0067, 0.0003, 0.0453, 0.0),
    (0.0691, 0.0029, 0.0794, 0.1597, 0.0033, 0.0, 0.1057, 0.0),
    (0.1004, 0.0622, 0.0505, 0.0057, 0.0831, 0.3726, 0.0204, 0.0),
    (0.0548, 0.0269, 0.0257, 0.0022, 0.06, 0.3158, 0.0086, 0.0),
    (0.0156, 0.0066, 0.0211, 0.0166, 0.0572, 0.0197, 0.0396, 0.2252),
    (0.0364, 0.001, 0.0034, 0.0005, 0.0277, 0.008, 0.0658, 0.1443),
)
WEIGHT_PA = 87.81  # Gives a peak of 0.15 mV.
WEIGHT_SPREAD = 0.1  # The standard deviation over the mean, as is the next.
DELAY_SPREAD = 0.5
LEAST_DELAY_MS = 0.1
EXTERNAL_RATE_HZ = 8
WARM_UP_MS = 100.0


def pathways(scale: float) -> Iterator[Pathway]:
    for (target, to), row in zip(POPULATIONS.items(), PROBABILITIES, strict=True):
        for (source, of), probability in zip(POPULATIONS.items(), row, strict=True):
            if probability == 0:
                continue
            # So many draws with replacement hit a given pair with that probability.
            draws = math.log1p(-probability) / math.log1p(-1 / (of.size * to.size))
            gain, delay_ms = (1, 1.5) if source.endswith("e") else (-4, 0.75)
            if (source, target) == ("l4e", "l23e"):
                gain = 2
            yield Pathway(source, target, round(draws * scale), gain * WEIGHT_PA, delay_ms)


def on_nest(scale: float, duration_ms: float, threads: int, seed: int) -> Outcome:
    """On NEST's grid of 0.1 ms."""
    import nest

    start = time.perf_counter()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.set(resolution=0.1, local_num_threads=threads, rng_seed=seed)
    model = dict(C_m=250.0, tau_m=10.0, E_L=-65.0, V_th=-50.0, V_reset=-65.0, t_ref=2.0)
    model.update(tau_syn_ex=0.5, tau_syn_in=0.5)
    groups, recorders = {}, {}
    for name, cells in POPULATIONS.items():
        groups[name] = nest.Create("iaf_psc_exp", cells.scaled_size(scale), model)
        groups[name].V_m = nest.random.normal(cells.v_mean_mv, cells.v_sd_mv)
        rate_hz = float(cells.external_inputs * EXTERNAL_RATE_HZ)
        drive = nest.Create("poisson_generator", params={"rate": rate_hz})
        nest.Connect(drive, groups[name], syn_spec=dict(weight=WEIGHT_PA, delay=0.1))
        recorders[name] = nest.Create("spike_recorder", params={"start": WARM_UP_MS})
        nest.Connect(groups[name], recorders[name])
    for source, target, synapses, weight_pa, delay_ms in pathways(scale):
        weights = nest.random.normal(weight_pa, abs(weight_pa) * WEIGHT_SPREAD)
        delays = nest.random.normal(delay_ms, delay_ms * DELAY_SPREAD)
        signs = (0.0, math.inf) if weight_pa > 0 else (-math.inf, 0.0)
        synapse = dict(weight=nest.math.redraw(weights, *signs))
        synapse.update(delay=nest.math.redraw(delays, LEAST_DELAY_MS, math.inf))
        rule = dict(rule="fixed_total_number", N=synapses)
        nest.Connect(groups[source], groups[target], rule, synapse)
    with nest.RunManager():
        built = time.perf_counter()
        nest.Run(duration_ms)
        run_seconds = time.perf_counter() - built
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    spikes = {name: recorder.n_events for name, recorder in recorders.items()}
    return Outcome(built - start, run_seconds, peak_bytes, spikes)
