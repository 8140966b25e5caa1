"""Connectors and the values of synapses, against PyNN's documentation and its own draws."""

from collections import Counter

import numpy as np
import pytest
import truespike.pynn as sim
from numpy.testing import assert_allclose, assert_array_equal
from pyNN import connectors, errors
from pyNN.core import IndexBasedExpression
from pynn_helpers import connect, counters, neurons, signal, trains

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DEGREES = [("FixedNumberPreConnector", 1), ("FixedNumberPostConnector", 0)]
FIXED_NUMBERS = ["FixedNumberPreConnector", "FixedNumberPostConnector", "FixedTotalNumberConnector"]
OVERLAPPING_ENDS = [
    lambda cells: (cells, cells),
    lambda cells: (cells[:4], cells[2:]),
    lambda cells: (cells, cells[1:3]),
    lambda cells: (cells[3:] + cells[:2], cells[::-1]),
]


class Certain(IndexBasedExpression):
    def __call__(self, i, j):
        return np.ones_like(i + j)


def uniform(low=1, high=2):
    return sim.RandomDistribution("uniform", (low, high), rng=sim.NumpyRNG(3))


def pairs(projection):
    """As cells, whatever their indices at the two ends."""
    pre, post = projection.pre.all_cells, projection.post.all_cells
    return [(int(pre[i]), int(post[j])) for i, j, _ in projection.get("weight", "list")]


def listed(rows, weight=1.0, delay=1.0, **options):
    return connect(neurons(3), neurons(3), weight, delay, sim.FromListConnector(rows, **options))


@pytest.mark.parametrize(
    "rule",
    [
        sim.AllToAllConnector(),
        sim.FixedProbabilityConnector(0.5),
        sim.FixedNumberPreConnector(9, with_replacement=True),
        sim.FromListConnector([(2, 1), (0, 3), (2, 1), (1, 0)]),
    ],
)
def test_lists_of_values_make_a_round_trip(rule):
    inputs, cells = trains([[0]] * 3), counters(4)
    projection = connect(inputs, cells, uniform(), uniform(3, 4), rule)
    before = projection.get(["weight", "delay"], "list")
    weights, delays = zip(
        *projection.get(["weight", "delay"], "list", with_address=False), strict=True
    )
    projection.set(weight=list(weights), delay=np.array(delays))
    assert projection.get(["weight", "delay"], "list") == before
    projection.set(weight=np.arange(len(projection)))
    assert [synapse.weight for synapse in projection] == list(range(len(projection)))
    sim.run(5)
    targets = [target for _, target, _, _ in before]
    assert_allclose(signal(cells)[1][-1], np.bincount(targets, range(len(projection)), 4))


def test_a_list_fills_the_matrix_by_rows_and_a_refused_one_changes_nothing():
    projection = listed([(1, 0), (0, 2), (0, 1), (0, 1)])
    projection.set(weight=[1, 2, 3])
    expected = [(0, 1, 1), (0, 1, 1), (0, 2, 2), (1, 0, 3)]
    with pytest.raises(ValueError, match="2 values for 4 synapses"):
        projection.set(weight=[1, 2])
    with pytest.raises(errors.ConnectionError):
        projection.set(weight=5, delay=-1)
    assert projection.get("weight", "list") == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("10 + d", [12, 11, 11]),
        (lambda d: 2 * d, [4, 2, 2]),
        (np.arange(9.0).reshape(3, 3), [2, 5, 7]),
        (np.array([[np.nan, np.nan, 1], [np.nan, np.nan, 2], [np.nan, 3, np.nan]]), [1, 2, 3]),
        ([4.0, 5.0, 6.0], [5, 6, 4]),
        (Certain(), [1, 1, 1]),
    ],
)
def test_values_beside_a_list_of_pairs_reach_their_synapses(value, expected):
    projection = listed([(2, 1), (0, 2), (1, 2)], value, value)
    assert projection.receptor_type == "excitatory"
    rows = zip([0, 1, 2], [2, 2, 1], expected, expected, strict=True)
    assert projection.get(["weight", "delay"], "list") == list(rows)


def test_each_listed_synapse_draws_its_own_weight():
    projection = listed([(0, 0, 1.5), (0, 1, 2.5), (0, 2, 3.5)], uniform(), column_names=["delay"])
    expected = zip(np.random.RandomState(3).uniform(1, 2, 3), [1.5, 2.5, 3.5], strict=True)
    assert projection.get(["weight", "delay"], "list", with_address=False) == list(expected)


@pytest.mark.parametrize("row", [(3, 0), (0, 3), (-1, 0), (0, -1), (0.5, 0), (0, np.nan)])
def test_a_listed_cell_must_exist(row):
    with pytest.raises(errors.ConnectionError, match="is not one of 0 to 2"):
        listed([(0, 0), row])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 0.5 2\n", [(0, 1, 0.5, 2)]),
        ("0 1\n", [(0, 1, 7, 8)]),
        ("0 1\n1 0\n", [(0, 1, 7, 8), (1, 0, 7, 8)]),
        ("# columns = ('i', 'j', 'delay', 'weight')\n1 1 3 4\n", [(1, 1, 4, 3)]),
        ("# columns = ['i', 'j', 'delay']\n1 0 3\n", [(1, 0, 7, 3)]),
    ],
)
def test_a_file_of_connections_reads_the_same_each_time(tmp_path, text, expected):
    (tmp_path / "list").write_text(text)
    cells, rule = neurons(2), sim.FromFileConnector(str(tmp_path / "list"))
    for _ in range(2):
        assert connect(cells, cells, 7, 8, rule).get(["weight", "delay"], "list") == expected


def test_the_columns_of_a_file_must_fit_their_names(tmp_path):
    cells, file = neurons(2), tmp_path / "list"
    file.write_text("0 1 5\n")
    with pytest.raises(errors.ConnectionError, match="3 columns"):
        connect(cells, cells, 1, 1, sim.FromFileConnector(file))
    file.write_text("0 1 5 1 9\n")
    with pytest.warns(UserWarning, match="5 columns"):
        connect(cells, cells, 1, 1, sim.FromFileConnector(file))


def test_saved_weights_are_read_back_and_no_file_is_deleted(tmp_path):
    saved = listed([(2, 1)], 0.25)
    saved.save("weight", str(tmp_path / "list.0"))
    (tmp_path / "list").write_text("0 0\n")
    rule = sim.FromFileConnector(str(tmp_path / "list"), distributed=True)
    assert connect(saved.pre, saved.post, 1, 1, rule).get("weight", "list") == [(2, 1, 0.25)]
    assert (tmp_path / "list").exists()


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (4, 1)])
@pytest.mark.parametrize(
    "rule",
    [
        lambda shape: sim.AllToAllConnector(allow_self_connections=False),
        lambda shape: sim.FixedProbabilityConnector(1),
        lambda shape: sim.DistanceDependentProbabilityConnector("d < 9"),
        lambda shape: sim.DisplacementDependentProbabilityConnector(lambda d: d[0] < 9),
        lambda shape: sim.IndexBasedProbabilityConnector(Certain()),
        lambda shape: sim.ArrayConnector(np.ones(shape, dtype=int)),
        lambda shape: sim.FixedNumberPreConnector(shape[0]),
        lambda shape: sim.FixedNumberPostConnector(shape[1]),
        lambda shape: sim.FixedTotalNumberConnector(max(shape), with_replacement=False),
    ],
)
def test_an_end_may_have_one_cell(shape, rule):
    pre, post = neurons(shape[0]), neurons(shape[1])
    projection = connect(pre, post, "1 + d", uniform(), rule(shape))
    projection.set(delay="2 + d")
    clone = connect(pre, post, uniform(), 1, sim.CloneConnector(projection))
    distances = np.arange(max(shape)).reshape(shape)
    assert_array_equal(projection.get(["weight", "delay"], "array"), [1 + distances, 2 + distances])
    assert pairs(clone) == pairs(projection)


def test_one_cell_connects_to_one_other_and_not_to_itself():
    one, cells = neurons(), neurons(3)
    assert pairs(connect(one, cells[2:], 1, 1, sim.OneToOneConnector())) == [(0, 3)]
    assert not pairs(connect(one, one, 1, 1, sim.AllToAllConnector(allow_self_connections=False)))


@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_matrix_of_0_and_1_is_a_mask(kind):
    mask, cells = np.array([[0, 1, 0], [0, 0, 0], [1, 1, 0]], dtype=kind), neurons(3)
    assert pairs(connect(cells, cells, 1, 1, sim.ArrayConnector(mask))) == [(0, 1), (2, 0), (2, 1)]
    with pytest.raises(errors.ConnectionError, match="only 0 and 1"):
        connect(cells, cells, 1, 1, sim.ArrayConnector(2 * mask))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_distances_within_an_assembly(size):
    first, second = neurons(size - 1), neurons(1)
    second.positions = np.array([[size - 1.0], [0], [0]])
    projection = connect(first + second, first + second, "1 + d", 1)
    places = np.arange(size)
    assert_allclose(projection.get("weight", "array"), 1 + abs(places - places[:, None]))


def test_a_connector_may_give_cells_in_place_of_indices():
    class Cells(connectors.Connector):
        def connect(self, projection):
            pre, post = projection.pre, projection.post
            projection._convergent_connect([pre[1]], post[0], weight=1, delay=1)

    cells = neurons(5)
    assert pairs(connect(cells[1:], cells[2:], 1, 1, Cells())) == [(2, 2)]


@pytest.mark.parametrize("ends", OVERLAPPING_ENDS)
@pytest.mark.parametrize(
    "rule",
    [
        sim.AllToAllConnector(False),
        sim.FixedProbabilityConnector(1, False),
        sim.DistanceDependentProbabilityConnector("d < 9", False),
        sim.IndexBasedProbabilityConnector(Certain(), False),
    ],
)
def test_a_rule_for_each_pair_leaves_out_only_a_cell_with_itself(rule, ends):
    pre, post = ends(neurons(6))
    assert pairs(connect(pre, post, 1, 1, rule)) == [(a, b) for a in pre for b in post if a != b]


@pytest.mark.parametrize("ends", OVERLAPPING_ENDS)
@pytest.mark.parametrize("with_replacement", [False, True])
@pytest.mark.parametrize("count", [0, 1, 3, 40])
@pytest.mark.parametrize(("name", "end"), [*DEGREES, ("FixedTotalNumberConnector", None)])
def test_fixed_numbers_keep_their_count_and_their_flags(name, end, count, with_replacement, ends):
    pre, post = ends(neurons(6))
    rule = getattr(sim, name)(count, False, with_replacement, rng=sim.NumpyRNG(1))
    made = Counter(pairs(connect(pre, post, 1, 1, rule)))
    allowed = [(int(a), int(b)) for a in pre for b in post if a != b]
    assert made.keys() <= set(allowed)
    for cell in [None] if end is None else (pre, post)[end]:
        repeats = [made[pair] for pair in allowed if end is None or pair[end] == cell]
        assert sum(repeats) == count
        assert with_replacement or max(repeats) - min(repeats) <= 1


@pytest.mark.parametrize("name", FIXED_NUMBERS)
@pytest.mark.parametrize("with_replacement", [False, True])
def test_the_allowed_pairs_are_equally_likely(name, with_replacement):
    cells, made = neurons(4), Counter()
    rule = getattr(sim, name)(2, False, with_replacement, rng=sim.NumpyRNG(1))
    for _ in range(200):
        made.update(pairs(connect(cells[:3], cells, 1, 1, rule)))
    groups = [list(made)]
    if name == "FixedNumberPreConnector":  # The last target has one more source to choose from.
        groups = [[x for x in made if x[1] < 3], [x for x in made if x[1] == 3]]
    assert len(made) == 9
    for group in groups:
        counts = np.array([made[pair] for pair in group])
        assert_allclose(counts, counts.mean(), atol=4 * np.sqrt(counts.mean()))


@pytest.mark.parametrize("name", FIXED_NUMBERS)
def test_a_drawn_number_may_be_0(name):
    number = sim.RandomDistribution("binomial", (1, 0.0), rng=sim.NumpyRNG(1))
    assert not pairs(connect(neurons(3), neurons(3), 1, 1, getattr(sim, name)(number)))


@pytest.mark.parametrize("name", FIXED_NUMBERS)
def test_a_number_that_cannot_be_met_is_refused(name):
    one, rule = neurons(), getattr(sim, name)
    with pytest.raises(errors.ConnectionError, match="no partner but itself"):
        connect(one, one, 1, 1, rule(1, allow_self_connections=False))
    with pytest.raises(errors.ConnectionError, match="not a number of connections"):
        connect(one, one, 1, 1, rule(uniform()))
    with pytest.raises(NotImplementedError, match="NoMutual"):
        connect(one, one, 1, 1, rule(1, allow_self_connections="NoMutual"))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("FixedProbabilityConnector", (0.3, False)),
        ("DistanceDependentProbabilityConnector", ("exp(-d / 9)", True)),
        ("FixedTotalNumberConnector", (90, True, True)),
        *((name, (3, False, True)) for name, _ in DEGREES),
        *((name, (3, True, True)) for name, _ in DEGREES),
        *((name, (70, own, False)) for name, _ in DEGREES for own in (False, True)),
        *((name, (None, True, False)) for name, _ in DEGREES),
    ],
)
@pytest.mark.parametrize("recurrent", [False, True])
def test_pynns_draws_are_kept(name, arguments, recurrent):
    pre = neurons(60)
    post, results = pre if recurrent else neurons(50), []
    for module in (connectors, sim):
        rng = sim.NumpyRNG(5)
        first = arguments[0] or sim.RandomDistribution("uniform_int", (1, 9), rng=rng)
        rule = getattr(module, name)(first, *arguments[1:], rng=rng)
        weights = sim.RandomDistribution("uniform", (1, 2), rng=rng)
        results.append((connect(pre, post, weights, 1, rule).get("weight", "list"), rng.next()))
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("model", "receptor", "wrong"),
    [
        (sim.IF_curr_exp, "inhibitory", 1.0),
        (sim.IF_curr_delta, "inhibitory", 1.0),
        (sim.IF_curr_exp, "excitatory", -1.0),
        (sim.IF_cond_exp, "inhibitory", -1.0),
    ],
)
def test_a_weight_of_the_wrong_sign_gets_a_warning(model, receptor, wrong):
    cells = neurons(2, model)

    def wire(weight, safe=True):
        rule = sim.FromListConnector([(0, 0, 0, 1), (0, 1, weight, 1)], safe=safe)
        return sim.Projection(cells, cells, rule, receptor_type=receptor)

    wire(wrong, safe=False)
    right = wire(-wrong)
    right.set(weight=-2 * wrong)
    for mistake in (
        lambda: wire(wrong),
        lambda: right.set(weight=wrong),
        lambda: right.set(weight=[0, wrong]),
        lambda: setattr(right[0], "weight", wrong),
    ):
        with pytest.warns(UserWarning, match=f"wrong sign for its {receptor}") as caught:
            mistake()
        assert caught[0].filename == __file__
