"""Runs the cortical microcircuit on truespike and on NEST's grid: wall time, memory and rates."""

import argparse
import csv
import multiprocessing
import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ours import run_truespike
from peers import microcircuit as model

HEADER = """\
# The cortical microcircuit of Potjans and Diesmann (2014), with the parameters of NEST's example:
# {neurons:,} neurons and {synapses:,} synapses, each with its own weight and delay.
# Written by `python3 bench/microcircuit.py --describe --scale {scale:g}`.
duration_ms: 1000
seed: 1
"""


def population_text(name: str, cells: model.Cells, scale: float) -> str:
    rate_hz = cells.external_inputs * model.EXTERNAL_RATE_HZ
    return f"""\
populations {{
  name: "{name}" size: {cells.scaled_size(scale)}
  lif {{ capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -65 v_threshold_mv: -50 v_reset_mv: -65
        refractory_ms: 2 }}
  v_init_mv {{ normal {{ mean: {cells.v_mean_mv} sd: {cells.v_sd_mv} }} }}
  receptors {{ name: "syn" exponential {{ tau_ms: 0.5 }} }}
}}
stimuli {{
  target: "{name}"
  poisson {{ receptor: "syn" rate_hz {{ constant: {rate_hz} }}
            weight_pa {{ constant: {model.WEIGHT_PA} }} }}
}}
"""


def projection_text(pathway: model.Pathway) -> str:
    source, target, synapses, weight, delay = pathway
    sign = "low: 0" if weight > 0 else "high: 0"
    least = f"low: {model.LEAST_DELAY_MS}"
    return f"""\
projections {{
  source: "{source}" target: "{target}" receptor: "syn" fixed_total_number {{ count: {synapses} }}
  weight_pa {{ normal {{ mean: {weight:g} sd: {abs(weight) * model.WEIGHT_SPREAD:g} {sign} }} }}
  delay_ms {{ normal {{ mean: {delay} sd: {delay * model.DELAY_SPREAD} {least} }} }}
}}
"""


def describe(scale: float) -> str:
    neurons = sum(cells.scaled_size(scale) for cells in model.POPULATIONS.values())
    synapses = sum(pathway.synapses for pathway in model.pathways(scale))
    parts = [HEADER.format(neurons=neurons, synapses=synapses, scale=scale)]
    parts += [population_text(name, cells, scale) for name, cells in model.POPULATIONS.items()]
    return "".join(parts + [projection_text(pathway) for pathway in model.pathways(scale)])


def on_truespike(scale: float, duration_ms: float, threads: int, seed: int) -> model.Outcome:
    with tempfile.TemporaryDirectory() as folder:
        network, spike_file = Path(folder, "microcircuit.txtpb"), Path(folder, "spikes.csv")
        network.write_text(describe(scale))
        flags = ["--duration", str(duration_ms), "--threads", str(threads), "--seed", str(seed)]
        run = run_truespike(network, *flags, "--out", str(spike_file))
        with spike_file.open() as lines:
            rows = (r for r in csv.DictReader(lines) if float(r["time_ms"]) >= model.WARM_UP_MS)
            spikes = Counter(row["population"] for row in rows)
    return model.Outcome(run["build_seconds"], run["run_seconds"], run["peak_bytes"], spikes)


SIMULATORS = {"truespike": on_truespike, "nest_grid": model.on_nest}


def print_row(*cells: str) -> None:
    print("| " + " | ".join(f"{cell:>9}" for cell in cells) + " |", flush=True)


def print_outcome(simulator: str, outcome: model.Outcome, scale: float, duration_ms: float) -> None:
    counted_seconds = (duration_ms - model.WARM_UP_MS) / 1000
    rates = [
        f"{outcome.spikes[name] / cells.scaled_size(scale) / counted_seconds:.2f}"
        for name, cells in model.POPULATIONS.items()
    ]
    speed = f"{outcome.run_seconds * 1000 / duration_ms:.1f}"
    peak = f"{outcome.peak_bytes / 1e9:.2f}"
    print_row(simulator, f"{outcome.build_seconds:.1f}", speed, peak, *rates)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/microcircuit.sh", description=__doc__)
    parser.add_argument(
        "--scale", type=float, default=0.2, help="the share of the neurons; inputs stay as they are"
    )
    parser.add_argument("--duration", type=float, default=600, help="simulated ms")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument("--describe", action="store_true", help="only print the network")
    options = parser.parse_args()
    if not (0.001 <= options.scale <= 1 and options.duration > model.WARM_UP_MS):
        parser.error(f"--scale must be from 0.001 to 1, and --duration above {model.WARM_UP_MS:g}")
    if min(options.threads, options.seed) < 1:
        parser.error("--threads and --seed must be at least 1")
    if options.describe:
        print(describe(options.scale), end="")
        return

    os.environ["PYNEST_QUIET"] = "1"
    titles = ["simulator", "build (s)", "s per s", "peak (GB)"]
    titles += [f"{name} (Hz)" for name in model.POPULATIONS]
    print_row(*titles)
    print_row(*["--------:"] * len(titles))
    for simulator in options.simulators:
        # A process of its own, so that each gives its memory back.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            arguments = (options.scale, options.duration, options.threads, options.seed)
            outcome = process.submit(SIMULATORS[simulator], *arguments).result()
        print_outcome(simulator, outcome, options.scale, options.duration)


if __name__ == "__main__":
    main()
