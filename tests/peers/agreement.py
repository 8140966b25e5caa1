"""agreement.py PROGRAM: holds `analyze` and our files against other tools, on the same spikes."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import libsonata
import neo
import numpy as np
import pyNN.mock as pynn
import quantities as pq
from elephant import statistics
from scipy import signal

NETWORK = Path(__file__).parents[2] / "examples/cuba.txtpb"
SIZES = {"exc": 3200, "inh": 800}
START_MS, STOP_MS = 200, 2200
TOLERANCE = 1e-9  # Of the largest value. Both sides compute in doubles.

# What is compared, with whom, our values, and theirs.
Comparison = tuple[str, str, np.ndarray, np.ndarray]


def truespike(*arguments: object) -> str:
    command = [sys.argv[1], *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def column(file: Path, name: str, **where: str) -> np.ndarray:
    with file.open() as text:
        rows = [row for row in csv.DictReader(text) if where.items() <= row.items()]
    return np.array([float(row[name] or "nan") for row in rows])


def trains(spikes: Path, population: str) -> list[neo.SpikeTrain]:
    times = column(spikes, "time_ms", population=population)
    neurons = column(spikes, "neuron", population=population)
    inside = times >= START_MS
    return [
        neo.SpikeTrain(times[inside & (neurons == n)], STOP_MS, "ms", t_start=START_MS)
        for n in range(SIZES[population])
    ]


def histogram(cells: list[neo.SpikeTrain]) -> np.ndarray:
    return statistics.time_histogram(cells, 1 * pq.ms).magnitude.ravel().astype(float)


def firing(tables: Path, cells: list[neo.SpikeTrain]) -> Iterator[Comparison]:
    active = [train for train in cells if len(train) > 0]
    rates = [statistics.mean_firing_rate(train).rescale("Hz").item() for train in active]
    cvs = [statistics.cv(statistics.isi(t).magnitude) if len(t) > 2 else np.nan for t in active]
    for what, name, theirs in [("rates", "rate_hz", rates), ("CVs", "cv", cvs)]:
        ours = column(tables / "neurons.csv", name, population="exc")
        yield what, "Elephant", ours, np.array(theirs)
    intervals = np.concatenate([statistics.isi(train).magnitude for train in active])
    ours = column(tables / "intervals.csv", "intervals", population="exc")
    yield "interval histogram", "Elephant", ours, np.bincount(intervals.astype(int))


def signals(tables: Path, a: np.ndarray, b: np.ndarray) -> Iterator[Comparison]:
    yield "activity", "Elephant", column(tables / "activity.csv", "spikes", population="exc"), a
    x, y = a - a.mean(), b - b.mean()
    near = np.abs(signal.correlation_lags(len(x), len(x))) <= 100
    for what, name, other in [("autocorrelogram", "exc", x), ("cross-correlogram", "inh", y)]:
        sums = signal.correlate(other, x, method="direct")[near]
        ours = column(tables / "correlograms.csv", "correlation", first="exc", second=name)
        yield what, "SciPy", ours, sums / np.linalg.norm(x) / np.linalg.norm(other)
    _, power = signal.welch(1000 * a / SIZES["exc"], fs=1000, nperseg=500)
    ours = column(tables / "spectra.csv", "power_hz", population="exc")
    yield "power spectrum", "SciPy", ours, power

    tapers = signal.windows.dpss(len(x), 20.5, 40)
    fx, fy = np.fft.rfft(tapers * x), np.fft.rfft(tapers * y)
    coherency = (fx * fy.conj()).sum(0) / np.sqrt((abs(fx) ** 2).sum(0) * (abs(fy) ** 2).sum(0))
    phases = tables / "phases.csv"
    yield "coherence", "SciPy", column(phases, "coherence"), abs(coherency)
    yield "phase lag", "SciPy", np.exp(1j * column(phases, "lag_rad")), coherency / abs(coherency)


def analysis(spikes: Path) -> Iterator[Comparison]:
    tables = spikes.parent / "tables"
    window = ["--start", START_MS, "--duration", STOP_MS]
    truespike("analyze", spikes, "--network", NETWORK, *window, "--tables", tables)
    excitatory = trains(spikes, "exc")
    yield from firing(tables, excitatory)
    yield from signals(tables, histogram(excitatory), histogram(trains(spikes, "inh")))


def replay(folder: Path, network: str) -> Path:
    """Runs a network and returns its spikes, which show how its input files were read."""
    (folder / "replay.txtpb").write_text(network)
    truespike("run", folder / "replay.txtpb", "--out", folder / "replay.csv")
    return folder / "replay.csv"


def sonata(spikes: Path) -> Iterator[Comparison]:
    report = spikes.with_suffix(".h5")
    truespike("run", NETWORK, "--duration", STOP_MS, "--out", report)
    population = libsonata.SpikeReader(str(report))["inh"]
    assert (population.sorting, population.time_units) == ("by_time", "ms")
    ours = np.stack([column(spikes, name, population="inh") for name in ("neuron", "time_ms")], 1)
    yield "our SONATA report", "libsonata", ours, np.array(population.get())

    with h5py.File(spikes.parent / "theirs.h5", "w") as file:
        group = file.create_group("spikes/p")
        group.create_dataset("node_ids", data=[2, 0], dtype="u4", compression="gzip")
        group.create_dataset("timestamps", data=[0.0125, 0.001]).attrs["units"] = np.bytes_("s")
    read = replay(
        spikes.parent,
        "duration_ms: 20 recorders { target: 'p' spikes {} }"
        "populations { name: 'p' size: 3 spike_times { file: 'theirs.h5' } }",
    )
    ours = np.stack([column(read, "neuron"), column(read, "time_ms")], 1)
    yield "their SONATA report", "h5py", ours, np.array([[0, 1], [2, 12.5]])


def connections(folder: Path) -> Iterator[Comparison]:
    pynn.setup()
    cells = pynn.Population(2, pynn.IF_curr_exp())
    synapses = pynn.FromListConnector([(0, 1, 5.0, 1.5)])
    projection = pynn.Projection(cells, cells, synapses, pynn.StaticSynapse())
    projection.save(["weight", "delay"], str(folder / "pynn.txt"), format="list")
    read = replay(
        folder,
        "duration_ms: 5 populations { name: 'in' size: 1 spike_times { trains { times_ms: 1 } } }"
        "populations { name: 'p' size: 2 receptors { name: 'r' exponential { tau_ms: 2 } }"
        "  lif { capacitance_pf: 250 tau_m_ms: inf v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: 0 }}"
        "projections { source: 'in' target: 'p' receptor: 'r' listed { file: 'pynn.txt' } }",
    )
    # 5 nA for 2 ms would charge 250 pF by 40 mV, so threshold is reached halfway.
    expected = np.array([1 + 1.5 + 2 * np.log(2)])
    yield "saved connections", "PyNN", column(read, "time_ms", neuron="1"), expected


def difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    if ours.shape != theirs.shape or not np.array_equal(np.isnan(ours), np.isnan(theirs)):
        return np.inf
    return np.nanmax(abs(ours - theirs)) / np.nanmax(abs(theirs))


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        spikes = Path(scratch, "spikes.csv")
        truespike("run", NETWORK, "--duration", STOP_MS, "--out", spikes)
        comparisons = [*analysis(spikes), *sonata(spikes), *connections(spikes.parent)]
    failed = False
    for what, peer, ours, theirs in comparisons:
        error = difference(ours, theirs)
        verdict = "ok" if error <= TOLERANCE else "FAIL"
        failed |= verdict != "ok"
        print(f"{verdict:4} {what:20} {peer:10} {ours.size:6} values, differing by {error:.1e}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) == 2 else __doc__)
