"""Times truespike and its peers on the benchmark networks: one thread, simulation time only.

The peers are charged their processor time and truespike its wall time, so other work on the
machine lowers the ratios.
"""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from ours import run_truespike
from peers import on_brian2, on_nest
from peers.networks import DURATION_MS, NoSuchModelError, Timing, path_of

PEERS: dict[str, Callable[[str, int], Timing]] = {
    "brian2": on_brian2.run,
    "nest_grid": partial(on_nest.run, precise=False),
    "nest_precise": partial(on_nest.run, precise=True),
}


def on_truespike(network: str) -> Timing:
    flags = ["--threads", "1", "--duration", str(DURATION_MS[network])]
    summary = run_truespike(path_of(network), *flags)
    rates = {population["name"]: population["rate_hz"] for population in summary["populations"]}
    return Timing(summary["run_seconds"], rates)


def on_peer(peer: str, network: str, repeats: int) -> Timing:
    """Both peers keep global state, so each run has a process of its own."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, initializer=keep_out_of_table) as process:
        return process.submit(PEERS[peer], network, repeats).result()


def keep_out_of_table() -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


def print_row(network: str, simulator: str, speed: str, ratio: str, rates: str) -> None:
    print(f"| {network:19} | {simulator:12} | {speed:>17} | {ratio:>13} | {rates} |", flush=True)


def print_timing(network: str, simulator: str, timing: Timing, ours: Timing) -> None:
    speed = timing.seconds * 1000 / DURATION_MS[network]
    rates = ", ".join(f"{name} {rate:.1f}" for name, rate in timing.rates_hz.items())
    print_row(network, simulator, f"{speed:.3g}", f"{timing.seconds / ours.seconds:.2f}", rates)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/side_by_side.sh", description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=DURATION_MS, default=list(DURATION_MS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--repeat", type=int, default=1, help="take the fastest of so many runs")
    options = parser.parse_args()
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")

    os.environ["PYNEST_QUIET"] = "1"
    print_row("network", "simulator", "s per simulated s", "/ truespike's", "rates (Hz)")
    print_row("-" * 19, "-" * 12, "-" * 16 + ":", "-" * 12 + ":", "-" * 10)
    for network in options.networks:
        runs = (on_truespike(network) for _ in range(options.repeat))
        ours = min(runs, key=lambda timing: timing.seconds)
        print_timing(network, "truespike", ours, ours)
        for peer in options.peers:
            try:
                print_timing(network, peer, on_peer(peer, network, options.repeat), ours)
            except NoSuchModelError:
                print_row(network, peer, "no such model", "", "")


if __name__ == "__main__":
    main()
