"""Cells with channels, map neurons and sheets through the package, against their equations."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import truespike
from numpy.testing import assert_allclose, assert_array_equal

EXAMPLES = Path(__file__).parents[2] / "examples"


def sampler(target, interval_ms, *variables):
    samples = {"interval_ms": interval_ms, "voltage": True, "variables": variables}
    return {"target": target, "samples": samples}


def signals(recording):
    (segment,) = recording.to_neo().segments
    return {signal.name: signal for signal in segment.analogsignals}


def units(recording):
    return {name: signal.dimensionality.string for name, signal in signals(recording).items()}


def squid_rates(v):
    """Alpha and beta of the gates m, h and n."""
    alpha = [
        0.1 * (v + 40) / (1 - np.exp(-(v + 40) / 10)),
        0.07 * np.exp(-(v + 65) / 20),
        0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10)),
    ]
    beta = [
        4 * np.exp(-(v + 65) / 18),
        1 / (1 + np.exp(-(v + 35) / 10)),
        0.125 * np.exp(-(v + 65) / 80),
    ]
    return np.array(alpha), np.array(beta)


def squid_slope(state, current_pa):
    v, m, h, n = state
    alpha, beta = squid_rates(v)
    channels_pa = 30 * (-54.3 - v) + 12000 * m**3 * h * (50 - v) + 3600 * n**4 * (-77 - v)
    return np.array([(current_pa + channels_pa) / 100, *(alpha - (alpha + beta) * state[1:])])


def squid_states(steps, step_ms):
    """V, m, h and n by the classical Runge-Kutta method, with 1 nA from 10 ms on."""
    alpha, beta = squid_rates(-65)
    states = [np.array([-65, *(alpha / (alpha + beta))])]
    for step in range(steps - 1):
        state, current_pa = states[-1], 1000 * (step >= round(10 / step_ms))
        k1 = squid_slope(state, current_pa)
        k2 = squid_slope(state + step_ms / 2 * k1, current_pa)
        k3 = squid_slope(state + step_ms / 2 * k2, current_pa)
        k4 = squid_slope(state + step_ms * k3, current_pa)
        states.append(state + step_ms / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return np.array(states)


def test_a_point_cell_follows_the_equations_of_hodgkin_and_huxley():
    changes = {"duration_ms": 20, "recorders": [sampler("axon", 0.5, "na_m")]}
    recording = truespike.run(truespike.Network(EXAMPLES / "hodgkin_huxley.txtpb", changes))
    v, m, _, _ = squid_states(2000, 0.01).T
    above = np.argmax(v > 0)
    crossing_ms = 0.01 * (above - v[above] / (v[above] - v[above - 1]))
    assert recording.spikes["axon"].times_ms == pytest.approx([crossing_ms], abs=1e-3)
    assert_allclose(recording.samples["samples_axon"]["v_mv"].values[:, 0], v[::50], atol=0.05)
    assert_allclose(signals(recording)["na_m"].magnitude[:, 0], m[::50], atol=1e-3)
    assert units(recording) == {"v_mv": "mV", "na_m": "dimensionless"}


def test_the_variables_of_a_dendritic_cell_reach_neo_with_their_units():
    recorder = sampler("cell", 1, "calcium_mmolar", "v_12_mv", "k_a_h")
    recorder["samples"] |= {"currents": ["ampa"], "conductances": ["ampa"]}
    changes = {"duration_ms": 5, "recorders": [recorder]}
    recording = truespike.run(truespike.Network(EXAMPLES / "pyramidal_cell.txtpb", changes))
    assert units(recording) == {
        "v_mv": "mV",
        "v_12_mv": "mV",
        "ampa_pa": "pA",
        "ampa_ns": "nS",
        "calcium_mmolar": "mM",
        "k_a_h": "dimensionless",
    }
    found = signals(recording)
    assert found["calcium_mmolar"].rescale("uM").magnitude[0] == pytest.approx(0.05)
    assert found["v_12_mv"].rescale("V").magnitude[0] == pytest.approx(-0.066)
    assert found["k_a_h"].magnitude[0] == pytest.approx(1 / (1 + np.exp((-66 + 60) / 4)))


def test_a_morphology_is_found_after_pickling_and_through_a_path(tmp_path, monkeypatch):
    network = truespike.Network(EXAMPLES / "pyramidal_cell.txtpb")
    monkeypatch.chdir(tmp_path)
    unpickled = pickle.loads(pickle.dumps(network))
    assert truespike.Simulation(unpickled).get("cell", "v_13_mv") == pytest.approx([-66])
    tree = Path(shutil.copy(EXAMPLES / "pyramidal_cell.swc", tmp_path))
    tree.write_text(tree.read_text() + "14 4 300 1000 0 0.5 13\n")
    longer = truespike.Network(network, {"populations.cell.dendritic_cell.morphology_file": tree})
    assert truespike.Simulation(longer).get("cell", "v_14_mv") == pytest.approx([-66])


def small_sheet():
    """The example with 12 x 12 pyramidal cells and 6 x 6 interneurons."""
    patch = {"region": {"x": {"start": 2, "stop": 5}, "y": {"start": 1, "stop": 3}}}
    return truespike.Network(
        EXAMPLES / "gamma_sheet.txtpb",
        {
            "populations.py.size": 144,
            "populations.py.layout": {"width": 12, "height": 12},
            "populations.in.size": 36,
            "populations.in.layout": {"width": 6, "height": 6},
            "stimuli.patch.neurons": patch,
            "recorders.*.neurons": patch,
        },
    )


def test_regions_and_footprints_follow_the_layout():
    simulation = truespike.Simulation(small_sheet())
    synapses = simulation.get_synapses("in_py")
    expected = [
        (source, target)
        for source in range(36)
        for target in range(144)
        if (source % 6 - target % 12 // 2) ** 2 + (source // 6 - target // 12 // 2) ** 2 <= 4**2
    ]
    assert sorted(zip(synapses.sources, synapses.targets, strict=True)) == expected
    recording = simulation.advance_to(300)
    assert set(recording.spikes["py"].neurons) == {14, 15, 16, 26, 27, 28}
    assert signals(recording)["v_mv"].shape == (600, 1)


def test_map_neurons_follow_their_iteration():
    regular = {"alpha": 3.65, "beta_e": 0.03, "mu": 0.0005, "sigma": 0.02, "sigma_e": 1}
    fast = {"alpha": 3.8, "beta_e": 0.1, "y_rest": -2.9, "beta_hp": 0.5, "gamma_hp": 0.6}
    rest = {"size": 1, "v_init_mv": {"constant": -65}}
    recording = truespike.run(
        {
            "duration_ms": 300,
            "populations": [
                {"name": "py", "rulkov_regular": regular, **rest},
                {
                    "name": "in",
                    "rulkov_fast": fast | {"g_hp": 0.1},
                    "receptors": [{"name": "r", "map": {"decay": 0.4}}],
                    **rest,
                },
            ],
            "projections": [
                {
                    "source": "py",
                    "target": "in",
                    "receptor": "r",
                    "chain": {"radius": 0},
                    "weight_map": {"constant": 0.01},
                    "delay_ms": {"constant": 1},
                }
            ],
            "stimuli": [{"target": "py", "sigma_steps": {"times_ms": [50], "amplitudes": [0.2]}}],
            "recorders": [sampler("py", 0.5, "y"), sampler("in", 0.5, "h", "r_map")],
        }
    )
    x, y, spike_steps = [-1.0], [-1 - 3.65 / 2], []
    for n in range(599):
        fires = 0 < x[n] < 3.65 + y[n] and x[n - 1] <= 0
        spike_steps += [n + 1] * fires
        x.append(3.65 / (1 - x[n]) + y[n] if x[n] <= 0 else 3.65 + y[n] if fires else -1)
        y.append(y[n] + 0.0005 * (0.02 + 0.2 * (n >= 100) - x[n] - 1))
    assert spike_steps
    assert_array_equal(recording.spikes["py"].times_ms, np.array(spike_steps) / 2)
    samples = recording.samples["samples_py"]
    assert_allclose(samples["v_mv"].values[:, 0], 50 * np.array(x) - 15, atol=1e-6)
    assert_allclose(samples["y"].values[:, 0], y)
    ages = np.subtract.outer(np.arange(600), np.array(spike_steps) + 2)
    g = 0.01 * np.where(ages >= 0, 0.4 ** ages.clip(0), 0).sum(axis=1)
    assert_allclose(recording.samples["samples_in"]["r_map"].values[:, 0], g, atol=1e-15)
    assert units(recording) == {"v_mv": "mV"} | dict.fromkeys(["y", "h", "r_map"], "dimensionless")
