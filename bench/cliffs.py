"""What a network costs, on one thread, once it no longer fits the fastest method."""

import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple

from ours import ROOT, run_truespike


class Variant(NamedTuple):
    name: str
    settings: tuple[str, ...] = ()
    addition: str = ""


def one_short_delay(receptor: str, weight: str) -> Variant:
    return Variant(
        "one synapse without delay",
        addition=f"""projections {{
          name: "short" source: "exc" target: "exc" receptor: "{receptor}"
          listed {{ sources: 0 targets: 1 }} {weight} delay_ms {{ constant: 0 }} }}""",
    )


def own_parameter(parameter: str, low: float, high: float) -> Variant:
    value = f"uniform {{ low: {low} high: {high} }}"
    override = f'{{ parameter: "{parameter}" value {{ {value} }} }}'
    settings = tuple(f"populations.{k}.per_neuron=[{override}]" for k in range(2))
    return Variant(f"{parameter} per neuron", settings)


def own_delays(low_ms: float, high_ms: float) -> Variant:
    value = f"{{ uniform {{ low: {low_ms} high: {high_ms} }} }}"
    return Variant("a delay per synapse", (f"projections.*.delay_ms={value}",))


def alpha_kernel(receptor: str, tau_ms: float) -> list[str]:
    return [f"populations.{k}.receptors.{receptor}.alpha.tau_ms={tau_ms}" for k in range(2)]


# An alpha kernel has the charge of the kernel that it replaces.
VARIANTS = {
    "brunel": [
        own_delays(1, 2),
        Variant(
            "alpha kernels",
            (
                *alpha_kernel("syn", 0.5),
                *(f"projections.{k}.weight_pa={18.394 if k < 2 else -91.97}" for k in range(4)),
                *(f"stimuli.{k}.poisson.weight_pa=18.394" for k in range(2)),
            ),
        ),
        own_parameter("v_threshold_mv", 19.5, 20.5),
        own_parameter("tau_m_ms", 19, 21),
        one_short_delay("syn", "weight_mv { constant: 0.1 }"),
    ],
    "cuba": [
        own_delays(0.1, 0.2),
        Variant(
            "alpha kernels",
            (
                *alpha_kernel("ampa", 2.5),
                *alpha_kernel("gaba", 5),
                "projections.exc_*.weight_pa=11.92",
                "projections.inh_*.weight_pa=-66.22",
            ),
        ),
        own_parameter("v_threshold_mv", -50.1, -49.9),
        own_parameter("tau_m_ms", 19, 21),
        one_short_delay("ampa", "weight_pa { constant: 16.2 }"),
    ],
}
DURATION_MS = {"brunel": 200, "cuba": 3000}


def event_ns(network: str, variant: Variant, repeats: int) -> float:
    flags = ["--threads", "1", "--duration", str(DURATION_MS[network])]
    for setting in variant.settings:
        flags += ["--set", setting]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "network.txtpb")
        file.write_text((ROOT / f"examples/{network}.txtpb").read_text() + variant.addition)
        runs = [run_truespike(file, *flags) for _ in range(repeats)]
    return min(float(run["run_seconds"] * 1e9 / run["synaptic_events"]) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/cliffs.sh", description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--repeat", type=int, default=1, help="take the fastest of so many runs")
    options = parser.parse_args()
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")

    print("| network | variant                   | ns an event | / plain |")
    print("| ------- | ------------------------- | ----------: | ------: |")
    for network in options.networks:
        plain_ns = 0.0
        for variant in [Variant("plain"), *VARIANTS[network]]:
            ns = event_ns(network, variant, options.repeat)
            plain_ns = plain_ns or ns
            row = f"| {network:7} | {variant.name:25} | {ns:11.1f} | {ns / plain_ns:7.1f} |"
            print(row, flush=True)


if __name__ == "__main__":
    main()
