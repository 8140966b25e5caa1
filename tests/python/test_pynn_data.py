"""Spike trains on their way into the PyNN backend, and recordings on their way out."""

import neo
import numpy as np
import pytest
import truespike.pynn as sim
from numpy.testing import assert_allclose, assert_array_equal
from pynn_helpers import counters, neurons, spikes, trains
from quantities import s

TIMES = [[1.0, 2.0], [3.0, 4.0]]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (np.array(TIMES), TIMES),
        (np.array(TIMES, dtype=int), TIMES),
        (np.array([[1.0], [2.0], [3.0]]), [[1], [2], [3]]),
        (np.array([[1.0, 2.0]]), [[1, 2]]),
        (np.empty((2, 0)), [[], []]),
        (np.array([np.array([1.0]), np.array([2.0, 3.0])], dtype=object), [[1], [2, 3]]),
        (np.array([sim.Sequence(each) for each in TIMES]), TIMES),
        (np.array(TIMES) / 1000 * s, TIMES),
        ([neo.SpikeTrain(np.array(each) / 1000 * s, t_stop=1) for each in TIMES], TIMES),
    ],
)
def test_spike_times_may_have_a_row_for_each_cell(given, expected):
    made, changed = trains(given), sim.Population(len(expected) + 1, sim.SpikeSourceArray())[1:]
    changed.set(spike_times=given)
    (made + changed).record("spikes")
    sim.run(5)
    for cells in (made, changed):
        assert [train.tolist() for train in spikes(cells)] == expected


def run_twice():
    sim.run(10)
    sim.reset(annotations={"trial": "first"})
    sim.run(10)


def contents(cells, *variables):
    return [
        (len(segment.spiketrains), {x.name: x.shape[1] for x in segment.analogsignals})
        for segment in cells.get_data(*variables).segments
    ]


def test_data_asked_for_by_name_comes_from_all_segments_and_deletes_none():
    cells = neurons(2, sim.IF_cond_exp)
    cells.record("gsyn_exc")
    run_twice()
    assert contents(cells, "v") == [(0, {"v": 2})] * 2
    assert contents(cells, "spikes") == [(2, {})] * 2
    assert contents(cells, ["spikes", "gsyn_exc"]) == [(2, {"gsyn_exc": 2})] * 2
    assert contents(cells) == [(2, {"v": 2, "gsyn_exc": 2})] * 2
    assert cells.get_data("v").segments[0].annotations == {"trial": "first"}


def test_a_view_gets_its_own_data_from_before_a_reset():
    neurons(3)
    cells = neurons(4, i_offset=np.array([2.0, 3, 4, 5]))
    run_twice()
    before, after = cells[1::2].get_data().segments
    assert [train.annotations["source_index"] for train in before.spiketrains] == [1, 3]
    assert_allclose([x[0] for x in before.spiketrains], 20 * np.log([60 / 45, 100 / 85]))
    old, new = before.analogsignals[0], after.analogsignals[0]
    assert_array_equal(old.magnitude, new.magnitude)
    assert_array_equal(old.times, new.times)
    assert old.array_annotations["channel_index"].tolist() == [1, 3]
    assert old.annotations["channel_ids"].tolist() == [4, 6]
    assert contents(cells) == [(4, {"v": 4})] * 2


def test_reading_an_assembly_leaves_the_data_of_its_parts_alone():
    first, second = neurons(2), neurons(3)
    run_twice()
    for _ in range(2):
        for segment in (first + second).get_data().segments:
            channels = segment.analogsignals[0].array_annotations["channel_index"]
            assert channels.tolist() == [0, 1, 2, 3, 4]
    assert contents(first) == [(2, {"v": 2})] * 2


def test_clearing_an_assembly_of_views_returns_the_data_of_all():
    cells = neurons(2, i_offset=2.0)
    sim.run(10)
    (segment,) = (cells[:1] + cells[1:]).get_data(clear=True).segments
    assert [train.size for train in segment.spiketrains] == [1, 1]
    assert [train.size for train in spikes(cells)] == [0, 0]


@pytest.mark.parametrize("destination", [str, neo.io.PickleIO])
def test_an_assembly_is_recorded_to_one_file(tmp_path, destination):
    file = str(tmp_path / "data.pkl")
    (counters(2) + counters(3)).record("v", to_file=destination(file))
    run_twice()
    sim.end()
    segments = neo.io.PickleIO(file).read_block().segments
    assert [segment.analogsignals[0].shape for segment in segments] == [(101, 5)] * 2


def test_a_negative_index_counts_from_the_end_of_an_assembly():
    cells = neurons(2) + neurons(3)
    assert cells[-1] == 4
    assert cells[[0, -2]].all_cells.tolist() == [0, 3]
