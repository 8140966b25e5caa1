"""What both peers need to know of the networks in examples/."""

from typing import NamedTuple

# Long enough for a steady rate, short enough for the slowest peer.
DURATION_MS = {"brunel": 300.0, "cuba": 3000.0, "columns": 400.0}


class Timing(NamedTuple):
    """Seconds of simulation, without construction or compilation, and each population's rate."""

    seconds: float
    rates_hz: dict[str, float]


class ColumnCells(NamedTuple):
    size: int
    leak_ns: float
    tau_ms: float
    rest_mv: float
    refractory_ms: float
    external_ns: float


COLUMN = {
    "exc": ColumnCells(2000, 25.0, 20.0, -74.0, 2.0, 2.75),
    "inh": ColumnCells(500, 20.0, 10.0, -72.0, 1.0, 1.8),
}
# Within a column, by source and target.
LOCAL_NS = {("exc", "exc"): 0.25, ("exc", "inh"): 0.4, ("inh", "exc"): 0.5, ("inh", "inh"): 0.4}
# From the other column's excitatory cells, by target.
LONG_NS = {"exc": 0.9, "inh": 1.44}
