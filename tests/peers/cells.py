"""cells.py PROGRAM SWC: holds a point cell and a dendritic cell against NEURON.

NEURON runs with its variable step at a tolerance of 1e-11, and imports the tree itself.
"""

import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import neuron
from neuron import h

EXAMPLES = Path(__file__).parents[2] / "examples"
DURATION_MS = 90
SITES = 20
WEIGHT_NS = 4


def ours(text, folder, *settings):
    network = folder / "network.txtpb"
    network.write_text(text)
    command = [sys.argv[1], "run", network, "--duration", str(DURATION_MS)]
    for setting in settings:
        command += ["--set", setting]
    rows = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return [float(row.split(",")[0]) for row in rows[1:]]


def theirs(soma, threshold_mv, v_init_mv, events=()):
    solver = h.CVode()
    solver.active(1)
    solver.atol(1e-11)
    solver.condition_order(2)
    detector = h.NetCon(soma(0.5)._ref_v, None, sec=soma)
    detector.threshold = threshold_mv
    spikes = h.Vector()
    detector.record(spikes)
    h.finitialize(v_init_mv)
    for connection, time_ms in events:
        connection.event(time_ms)
    solver.solve(DURATION_MS)
    return list(spikes)


def error_ms(spikes, expected):
    if len(spikes) != len(expected) or len(expected) < 3:
        sys.exit(f"FAIL: the spikes are {spikes} here and {expected} in NEURON")
    return max(abs(a - b) for a, b in zip(spikes, expected, strict=True))


def point_cell(folder):
    soma = h.Section()
    soma.L, soma.diam = 100, 100 / math.pi
    soma.insert("hh")
    h.usetable_hh = 0
    clamp = h.IClamp(soma(0.5))
    clamp.delay, clamp.dur, clamp.amp = 10, 1e9, 1
    expected = theirs(soma, 0, -65)
    text = (EXAMPLES / "hodgkin_huxley.txtpb").read_text()
    good = True
    for tolerance in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8):
        spikes = ours(text, folder, f"populations.axon.point_cell.tolerance={tolerance}")
        error = error_ms(spikes, expected)
        good &= error < 100 * tolerance
        print(
            f"Hodgkin-Huxley, tolerance {tolerance:g}: {len(spikes)} spikes within {error:.1e} ms"
        )
    return good


class Tree:
    def __init__(self, swc):
        h.load_file("import3d.hoc")
        reader = h.Import3d_SWC_read()
        reader.input(str(swc))
        h.Import3d_GUI(reader, False).instantiate(self)
        for section in self.all:
            section.nseg = 1 if section in self.soma else math.ceil(section.L / 55)
            section.Ra, section.cm = 200, 1
            section.insert("pas")
            section.g_pas, section.e_pas = 1 / 17000, -58

    def segment_ending_at(self, position):
        def distance(section):
            last = section.n3d() - 1
            return math.dist(position, (section.x3d(last), section.y3d(last), section.z3d(last)))

        section = min(self.all, key=distance)
        return section(1 - 0.5 / section.nseg)


def section_ends(swc):
    """The tips and the forks, with their positions."""
    rows = [line.split() for line in swc.read_text().splitlines() if line[:1].isdigit()]
    parents = [row[6] for row in rows]
    ends = [row for row in rows if row[1] != "1" and parents.count(row[0]) != 1]
    return [(row[0], tuple(map(float, row[2:5]))) for row in ends]


def site_text(k, point, times_ms):
    block = "magnesium_block { strength: 0.2801120448179272 slope_per_mv: 0.062 v_offset_mv: 0 }"
    kernels = {
        f"a{k}": "alpha { tau_ms: 1.5 } conductance { reversal_mv: 0 }",
        f"n{k}": "double_exponential { rise_ms: 0.67 decay_ms: 40 } "
        f"conductance {{ reversal_mv: 0 {block} }}",
    }
    receptors = ""
    train = f"trains {{ times_ms: {times_ms} }}"
    inputs = f"populations {{ name: 's{k}' size: 1 spike_times {{ {train} }} }}"
    for name, kernel in kernels.items():
        receptors += f"receptors {{ name: '{name}' {kernel} placement {{ point: {point} }} }}"
        inputs += (
            f"projections {{ source: 's{k}' target: 'cell' receptor: '{name}' all_to_all {{}} "
            f"weight_ns {{ constant: {WEIGHT_NS} }} delay_ms {{ constant: 0 }} }}"
        )
    return receptors, inputs


def dendritic_cell(folder, swc):
    tree = Tree(swc)
    channels = h.PyramidalSoma(tree.soma[0](0.5))
    clamp = h.IClamp(tree.soma[0](0.5))
    clamp.dur, clamp.amp = 1e9, 0.5
    alive, events = [channels], []
    text = (EXAMPLES / "pyramidal_cell.txtpb").read_text()
    draws = random.Random(1)
    for k, (point, position) in enumerate(draws.choices(section_ends(swc), k=SITES)):
        times_ms = [round(draws.uniform(1, DURATION_MS), 4) for _ in range(3)]
        alive.append(h.MixedSynapse(tree.segment_ending_at(position)))
        connection = h.NetCon(None, alive[-1])
        connection.weight[0] = WEIGHT_NS / 1000
        events += [(connection, time_ms) for time_ms in times_ms]
        receptors, inputs = site_text(k, point, times_ms)
        text = text.replace("v_init_mv", receptors + " v_init_mv") + inputs
    expected = theirs(tree.soma[0], -20, -66, events)

    errors = []
    for step_ms in (0.025, 0.0125, 0.00625, 0.003125):
        spikes = ours(
            text,
            folder,
            f"populations.cell.dendritic_cell.morphology_file={swc}",
            f"populations.cell.dendritic_cell.step_ms={step_ms}",
            "populations.cell.bias_pa=500",
            "populations.inputs.poisson.rate_hz=0",
        )
        errors.append(error_ms(spikes, expected))
        print(f"{swc.name}, step {step_ms} ms: {len(spikes)} spikes within {errors[-1]:.1e} ms")
    order = math.log2(errors[0] / errors[-1]) / (len(errors) - 1)
    print(f"The order is {order:.2f}.")
    return abs(order - 2) < 0.2


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        mechanisms = Path(__file__).resolve().with_name("neuron")
        subprocess.run(["nrnivmodl", mechanisms], cwd=folder, check=True, capture_output=True)
        neuron.load_mechanisms(scratch)
        good = point_cell(folder) & dendritic_cell(folder, Path(sys.argv[2]).resolve())
    print("ok" if good else "FAIL")
    return int(not good)


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) == 3 else __doc__)
