"""Many current sources at once, and their noise."""

import math

import numpy as np
import pytest
import truespike.pynn as sim
from numpy.testing import assert_allclose, assert_array_equal
from pynn_helpers import counters, signal
from truespike.pynn import _biases

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def currents(cells):
    """The mean of each in each step of 0.1 ms, as 1 nF integrates it."""
    return np.diff(signal(cells)[1], axis=0) * 10


@pytest.mark.parametrize("most_amplitudes", [50, _biases._MOST_AMPLITUDES])
def test_each_cell_gets_the_sum_of_its_own_sources(monkeypatch, most_amplitudes):
    monkeypatch.setattr(_biases, "_MOST_AMPLITUDES", most_amplitudes)
    cells, noises = counters(12), []
    for index, cell in enumerate(cells):
        noises.append(sim.NoisyCurrentSource(dt=[0.1, 0.3][index % 2], start=index / 10, stop=15))
        noises[-1].record()
        cell.inject(noises[-1])
        cell.inject(sim.StepCurrentSource(times=[index + 0.05], amplitudes=[index]))
    shared = sim.DCSource(amplitude=2)
    cells[::3].inject(shared)
    for _ in range(30):
        sim.run(1 / 3)
    shared.amplitude = 3
    sim.run(5)
    cells.set(i_offset=1)
    sim.run(5)
    starts, index = np.arange(200)[:, None] / 10, np.arange(12)
    expected = np.hstack([noise.get_data().magnitude[:-1] for noise in noises])
    expected += index * np.clip((starts + 0.1 - index - 0.05) * 10, 0, 1)
    expected += (index % 3 == 0) * np.where(starts < 10, 2, 3) + (starts >= 15)
    assert_allclose(currents(cells), expected, atol=1e-9)


def test_a_source_is_not_asked_at_each_step_or_each_run(monkeypatch):
    calls, steps = [], sim.NoisyCurrentSource.steps
    monkeypatch.setattr(
        sim.NoisyCurrentSource, "steps", lambda *args: calls.append(args) or steps(*args)
    )
    counters().inject(sim.NoisyCurrentSource())
    for _ in range(200):
        sim.run(1)
    assert 0 < len(calls) <= math.log2(200) + 1


@pytest.mark.parametrize("at_once", [True, False])
def test_shared_noise_comes_with_a_warning(at_once):
    cells, noise = counters(3), sim.NoisyCurrentSource()
    with pytest.warns(UserWarning, match="independent=True") as caught:
        for part in [cells] if at_once else cells:
            part.inject(noise)
    assert len(caught) == 1
    sim.run(5)
    assert_array_equal(currents(cells)[:, 0], currents(cells)[:, 2])


def test_shared_noise_that_is_asked_for_has_no_warning():
    cells = counters(2)
    cells.inject(sim.NoisyCurrentSource(independent=False))
    sim.run(5)
    assert_array_equal(*currents(cells).T)


def test_independent_noise_is_uncorrelated_and_does_not_depend_on_the_cuts():
    results = []
    for durations in ([250], [0.05, 102.35, 147.6]):
        sim.setup()
        cells = counters(3) + counters(2)
        noise = sim.NoisyCurrentSource(mean=0.5, stdev=2, independent=True)
        noise.record()
        cells.inject(noise)
        for duration in durations:
            sim.run(duration)
        results.append(currents(cells))
    assert_array_equal(*results)
    drawn = results[0]
    assert_allclose(drawn[:, 0], noise.get_data().magnitude[:-1, 0], atol=1e-9)
    assert_allclose(drawn.mean(axis=0), 0.5, atol=4 * 2 / math.sqrt(2500))
    assert_allclose(drawn.std(axis=0), 2, atol=4 * 2 / math.sqrt(2 * 2500))
    assert_allclose(np.corrcoef(drawn.T), np.eye(5), atol=4 / math.sqrt(2500))
