"""Brunel's network at ten times the neurons and the same in-degree, on one thread and on two."""

import argparse
from typing import Any

from ours import ROOT, run_truespike

SIZES = {"exc": 10000, "inh": 2500}
IN_DEGREE = 1250


def measure(factor: int, threads: int, duration_ms: float, repeats: int) -> dict[str, Any]:
    flags = ["--threads", str(threads), "--duration", str(duration_ms)]
    for name, size in SIZES.items():
        flags += ["--set", f"populations.{name}.size={size * factor}"]
    runs = [run_truespike(ROOT / "examples/brunel.txtpb", *flags) for _ in range(repeats)]
    best = min(runs, key=lambda run: run["run_seconds"])
    neurons = sum(SIZES.values()) * factor
    best["event_ns"] = best["run_seconds"] * 1e9 / best["synaptic_events"]
    synapse_bytes = max(run["peak_bytes"] for run in runs) / (neurons * IN_DEGREE)
    print(
        f"| {neurons:7} | {threads:7} | {best['build_seconds']:9.2f} | {best['run_seconds']:7.2f} "
        f"| {best['event_ns']:11.2f} | {synapse_bytes:20.2f} |",
        flush=True,
    )
    return best


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/scaling.sh", description=__doc__)
    parser.add_argument("--duration", type=float, default=300, help="simulated ms")
    parser.add_argument("--repeat", type=int, default=1, help="take the fastest of so many runs")
    options = parser.parse_args()
    if options.repeat < 1 or not options.duration > 0:
        parser.error("--duration and --repeat must be positive")

    print("| neurons | threads | build (s) | run (s) | ns an event | peak bytes a synapse |")
    print("| ------: | ------: | --------: | ------: | ----------: | -------------------: |")
    plain, large, threaded = (
        measure(factor, threads, options.duration, options.repeat)
        for factor, threads in ((1, 1), (10, 1), (10, 2))
    )
    print(f"\nAn event costs {large['event_ns'] / plain['event_ns']:.2f} times as much when large.")
    print(f"Two threads run it {large['run_seconds'] / threaded['run_seconds']:.2f} times as fast.")


if __name__ == "__main__":
    main()
