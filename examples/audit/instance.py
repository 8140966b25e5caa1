"""Reads the folder that `truespike export` writes, for a network like network.txtpb.

It covers LIF neurons with the exponential currents "ex" and "in", and sources. Neurons get one
index across all populations, in order of declaration, and sources get another.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]  # A structured array with the columns of a CSV file.


@dataclass
class Projection:
    from_sources: bool
    receptor: str
    synapses: Table  # source, target, weight_pa, delay_ms


@dataclass
class Instance:
    duration_ms: float
    neurons: Table
    tau_ms: dict[str, float]  # By receptor.
    source_count: int
    input_spikes: Table  # time_ms, neuron
    projections: list[Projection]


def read_table(path: Path, columns: list[str] | None = None) -> Table:
    with path.open() as file:
        header = file.readline().strip().split(",")
        names = columns or header
        ids = ("neuron", "source", "target")
        return np.loadtxt(
            file,
            delimiter=",",
            usecols=[header.index(name) for name in names],
            dtype=[(name, int if name in ids else float) for name in names],
            ndmin=1,
        )


def read_instance(folder: Path) -> Instance:
    network = json.loads((folder / "network.json").read_text())
    neurons: list[Table] = []
    spikes: list[Table] = []
    first_neuron: dict[str, int] = {}
    first_source: dict[str, int] = {}
    tau_ms: dict[str, float] = {}
    source_count = 0
    for population in network["populations"]:
        name = population["name"]
        if "spike_times" in population:
            first_source[name] = source_count
            path = folder / population["spike_times"]["file"]
            spikes.append(read_table(path, ["time_ms", "neuron"]))
            spikes[-1]["neuron"] += source_count
            source_count += population["size"]
            continue
        first_neuron[name] = sum(map(len, neurons))
        neurons.append(read_table(folder / f"{name}.neurons.csv"))
        for receptor in population["receptors"]:
            tau = receptor["exponential"]["tau_ms"]
            if tau_ms.setdefault(receptor["name"], tau) != tau:
                raise ValueError(f"the populations differ in the receptor {receptor['name']}")

    projections = []
    for projection in network["projections"]:
        synapses = read_table(folder / projection["listed"]["file"])
        synapses["source"] += (first_neuron | first_source)[projection["source"]]
        synapses["target"] += first_neuron[projection["target"]]
        from_sources = projection["source"] in first_source
        projections.append(Projection(from_sources, projection["receptor"], synapses))
    return Instance(
        network["duration_ms"],
        np.concatenate(neurons),
        tau_ms,
        source_count,
        np.concatenate(spikes),
        projections,
    )
