"""The benchmark networks on Brian2's standalone C++ device, at its default step of 0.1 ms."""

import tempfile
from typing import Any

import numpy as np
from peers.networks import COLUMN, DURATION_MS, LOCAL_NS, LONG_NS, Timing


class Builder:
    """Collects the parts of a network. Voltages are in mV, and conductances in leaks."""

    def __init__(self, brian: Any) -> None:
        self.brian = brian
        self.parts: list[Any] = []
        self.monitors: dict[str, Any] = {}

    def cells(self, name: str, size: int, model: str, refractory_ms: float, **rules: str) -> Any:
        refractory = refractory_ms * self.brian.ms
        cells = self.brian.NeuronGroup(size, model, refractory=refractory, **rules)
        self.monitors[name] = self.brian.SpikeMonitor(cells)
        self.parts += [cells, self.monitors[name]]
        return cells

    def connect(self, source: Any, target: Any, effect: str, delay: Any, **rule: Any) -> None:
        """A delay is a number of ms, or an expression that draws one for each synapse."""
        drawn = isinstance(delay, str)
        shared = None if drawn else delay * self.brian.ms
        synapses = self.brian.Synapses(source, target, on_pre=effect, delay=shared)
        synapses.connect(**rule)
        if drawn:
            synapses.delay = delay
        self.parts.append(synapses)

    def drive(self, cells: Any, variable: str, count: int, rate_hz: float, weight: float) -> None:
        rate = rate_hz * self.brian.Hz
        self.parts.append(self.brian.PoissonInput(cells, variable, count, rate, weight))


def brunel(net: Builder) -> None:
    model = "dv/dt = -v/(20*ms) : 1 (unless refractory)"
    cells = net.cells("all", 12500, model, 2, threshold="v>=20", reset="v=10", method="exact")
    cells.v = "20*rand()"
    rng = np.random.default_rng(1)
    for low, high, count, weight in ((0, 10000, 1000, 0.1), (10000, 12500, 250, -0.5)):
        sources = rng.integers(low, high, 12500 * count)
        order = np.argsort(sources, kind="stable")
        net.connect(cells, cells, f"v += {weight}", 1.5, i=sources[order], j=order // count)
    net.drive(cells, "v", 1000, 20, 0.1)


def cuba(net: Builder) -> None:
    model = """dv/dt = (ie+ii-(v+49))/(20*ms) : 1 (unless refractory)
               die/dt = -ie/(5*ms) : 1
               dii/dt = -ii/(10*ms) : 1"""
    cells = net.cells("all", 4000, model, 5, threshold="v>=-50", reset="v=-60", method="exact")
    cells.v = "-60+10*rand()"
    net.connect(cells[:3200], cells, "ie += 1.62", 0.1, p=0.02)
    net.connect(cells[3200:], cells, "ii -= 9", 0.1, p=0.02)


def columns(net: Builder) -> None:
    groups = {}
    rules = dict(threshold="v>=-52", reset="v=-59", method="euler")
    for column in "12":
        for kind, cell in COLUMN.items():
            slope = f"({cell.rest_mv}-v-g_exc*v+g_inh*(-80-v))/({cell.tau_ms}*ms)"
            model = f"""dv/dt = {slope} : 1 (unless refractory)
                        dg_exc/dt = -g_exc/(2*ms) : 1
                        dg_inh/dt = -g_inh/(5*ms) : 1"""
            cells = net.cells(kind + column, cell.size, model, cell.refractory_ms, **rules)
            cells.v = f"{cell.rest_mv}+{-52 - cell.rest_mv}*rand()"
            net.drive(cells, "g_exc", 100, 30, cell.external_ns / cell.leak_ns)
            groups[kind, column] = cells
    for column, other in (("1", "2"), ("2", "1")):
        for (source, target), weight in LOCAL_NS.items():
            effect = f"g_{source} += {weight / COLUMN[target].leak_ns}"
            delay = "(0.3+0.4*rand())*ms"
            net.connect(groups[source, column], groups[target, column], effect, delay, p=0.1)
        for target, weight in LONG_NS.items():
            effect = f"g_exc += {weight / COLUMN[target].leak_ns}"
            delay = "(1+rand())*ms"
            net.connect(groups["exc", column], groups[target, other], effect, delay, p=0.01)


def run(network: str) -> Timing:
    import brian2

    with tempfile.TemporaryDirectory() as folder:
        brian2.set_device("cpp_standalone", directory=folder)
        net = Builder(brian2)
        {"brunel": brunel, "cuba": cuba, "columns": columns}[network](net)
        brian2.Network(*net.parts).run(DURATION_MS[network] * brian2.ms, namespace={})
        per_second = 1000 / DURATION_MS[network]
        rates = {
            name: int(monitor.num_spikes) / len(monitor.source) * per_second
            for name, monitor in net.monitors.items()
        }
        # The processor time of the generated program's main loop.
        return Timing(float(brian2.device._last_run_time), rates)
