"""The PyNN backend's clock, and what happens at the instant between two runs."""

import decimal
import math

import numpy as np
import pytest
import truespike
import truespike.pynn as sim
from numpy.testing import assert_allclose, assert_array_equal
from pynn_helpers import connect, counters, neurons, signal, source, spikes, trains


@pytest.mark.parametrize(
    "duration", [1 / 30, 2 / 30, 1e-7 / 3, 100 / 3, math.pi, 1234.5678901234567]
)
def test_a_run_ends_at_the_time_given(duration):
    neurons()
    assert sim.run(duration) == duration
    assert sim.run_until(3.3 * duration) == pytest.approx(3.3 * duration, rel=1e-15, abs=0)


@pytest.mark.parametrize(("whole", "parts"), [(100, 3), (1, 30), (0.3, 3), (50, 7), (10, 333)])
def test_equal_runs_add_up_to_the_whole(whole, parts):
    cells = neurons(i_offset=0.5)
    for _ in range(parts):
        sim.run(whole / parts)
    assert sim.get_current_time() == whole
    times, v = signal(cells)
    assert times.size == round(whole * 10) + 1
    assert_allclose(v[:, 0], 10 * (1 - np.exp(-times / 20)), atol=1e-12)


def test_the_clock_does_not_drift_whatever_the_scripts_own_decimals():
    neurons()
    with decimal.localcontext() as context:
        context.prec = 3
        for _ in range(2000):
            sim.run(math.pi / 10)
    assert sim.get_current_time() == pytest.approx(2000 * (math.pi / 10), rel=1e-15, abs=0)


@pytest.mark.parametrize("interval", [0.1, 1 / 3, 1 / 30])
def test_a_run_with_callbacks_reaches_its_end(interval):
    cells, calls = neurons(), []

    def callback(time):
        calls.append(time)
        return time + interval

    assert sim.run(20, callbacks=[callback]) == 20
    assert_allclose(calls, np.arange(round(20 / interval) + 1) * interval)
    assert signal(cells)[0].size == 201


@pytest.mark.parametrize("step", [1 / 3, 2 / 3, 1 / 30, 2 / 30])
def test_a_step_that_is_no_short_decimal_loses_no_sample(step):
    sim.setup(timestep=step)
    cells = neurons(i_offset=0.5)
    for part in range(1, 5):
        sim.run(25 * step)
        times, v = signal(cells, clear=True)
        assert_allclose(times, np.arange(25 * part - 25, 25 * part + 1) * step)
        assert_allclose(v[:, 0], 10 * (1 - np.exp(-times / 20)), atol=1e-11)


@pytest.mark.parametrize("end", [math.nan, math.inf])
def test_a_run_needs_an_end(end):
    neurons()
    with pytest.raises(ValueError, match="cannot run until"):
        sim.run(end)
    assert sim.run(1) == 1


@pytest.mark.parametrize("duration", [0.1, 1 / 30, 100 / 7])
@pytest.mark.parametrize("keep_the_past", [False, True])
def test_a_spike_at_the_scripts_own_present_fires_once(duration, keep_the_past):
    inputs, times = source(), [0.0]
    inputs.record("spikes")
    for _ in range(40):
        inputs.set(spike_times=times if keep_the_past else times[-1:])
        sim.run(duration)
        times.append(times[-1] + duration)
    assert_allclose(spikes(inputs)[0], times[:-1], rtol=1e-13)


def test_a_spike_just_before_the_end_of_a_run_is_not_repeated_when_it_is_set_again():
    inputs = source(7.999999999999999)
    inputs.record("spikes")
    sim.run(8)
    inputs.set(spike_times=[7.999999999999999, 9])
    sim.run(2)
    assert_allclose(spikes(inputs)[0], [8, 9])


def arrived(times, fired, delays, weights):
    """The sum of the weights that have arrived at each cell by each time."""
    return ((times[:, None, None] >= fired[:, None] + delays) * weights).sum(axis=1)


@pytest.mark.parametrize("now", [8.0, 100.0, 100 / 3])
@pytest.mark.parametrize("size", [1, 20, 300])
@pytest.mark.parametrize("change", ["delays", "projection"])
def test_each_spike_takes_the_synapses_of_the_time_at_which_it_was_fired(now, size, change):
    fired = np.array([now - 1.5, now - 0.01, math.nextafter(now, 0), now, now + 0.003, now + 1])
    before = (fired < now)[:, None]
    old, new = np.random.default_rng(1).uniform(0, 12, (2, fired.size, size))
    weights = np.repeat(2.0 ** np.arange(fired.size)[:, None], size, axis=1)
    inputs, cells = trains([[time] for time in fired]), counters(size)
    if change == "delays":
        projection = connect(inputs, cells, weights, old)
        sim.run(now)
        projection.set(delay=new)
    else:
        sim.run(now)
        connect(inputs, cells, weights, new)
        weights = np.where(before, 0, weights)
    sim.run(1 / 3)
    sim.run(15)
    times, v = signal(cells)
    assert_allclose(v, arrived(times, fired, np.where(before, old, new), weights), atol=1e-9)


def test_delays_may_change_again_while_spikes_of_neurons_are_on_their_way():
    draws = np.random.default_rng(2)
    pacers, cells = neurons(8, i_offset=draws.uniform(20, 40, 8), tau_refrac=0), counters(30)
    changes = np.cumsum([0, 5, 0.7, 0, 1 / 3, 4])
    delays = draws.uniform(0, 3, (changes.size, 8, 30))
    delays[:, 0, 0] = 0
    projection = connect(pacers, cells, 1.0, 1.0)
    for time, each in zip(changes, delays, strict=True):
        sim.run_until(time)
        projection.set(delay=each)
    sim.run(5)
    times, v = signal(cells)
    expected = sum(
        arrived(times, train, delays[changes.searchsorted(train, "right") - 1, pacer], 1)
        for pacer, train in enumerate(spikes(pacers))
    )
    assert expected.max() > 100
    assert_allclose(v, expected, atol=1e-9)


def test_a_late_projection_records_no_spikes_that_were_not_asked_for():
    inputs, cells = trains([[1, 6, 11], [2, 7, 12]]), counters()
    inputs[:1].record("spikes")
    sim.run(5)
    connect(inputs, cells, 1, 1)
    sim.run(5)
    inputs.record("spikes")
    sim.run(5)
    assert [train.tolist() for train in spikes(inputs)] == [[1, 6, 11], [12]]
    assert signal(cells)[1][-1] == 4


def test_a_spike_on_its_way_keeps_its_delay_and_takes_the_new_weight():
    cells = counters()
    projection = connect(source(9.5), cells, 1.0, 3)
    sim.run(10)
    projection.set(weight=2.0, delay=1)
    sim.run(5)
    times, v = signal(cells)
    assert_array_equal(v[:, 0], 2 * (times > 12.45))


def test_a_failed_run_keeps_its_spikes_and_its_time():
    inputs, cells = source(1), neurons(tau_refrac=0)
    inputs.record("spikes")
    cells.inject(sim.DCSource(amplitude=1e9, start=2))
    with pytest.raises(truespike.RunError, match=cells.label):
        sim.run(10)
    assert spikes(inputs)[0].tolist() == [1]
    assert 2 <= sim.get_current_time() < 10
