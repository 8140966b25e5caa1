"""The benchmark networks on NEST."""

import time
from typing import Any

from peers.networks import COLUMN, DURATION_MS, LOCAL_NS, LONG_NS, Timing

Groups = dict[str, Any]


def brunel(nest: Any, suffix: str) -> Groups:
    if suffix:
        nest.resolution = 0.5  # The fastest step that divides the delay and the refractory period.
    parameters = dict(C_m=250.0, tau_m=20.0, E_L=0.0, V_th=20.0, V_reset=10.0, t_ref=2.0)
    cells = nest.Create("iaf_psc_delta" + suffix, 12500, parameters)
    cells.V_m = nest.random.uniform(0.0, 20.0)
    drive = nest.Create("poisson_generator" + suffix, params={"rate": 20000.0})
    nest.Connect(drive, cells, syn_spec=dict(weight=0.1, delay=1.5))
    groups = {"exc": cells[:10000], "inh": cells[10000:]}
    for source, count, weight in (("exc", 1000, 0.1), ("inh", 250, -0.5)):
        rule = dict(rule="fixed_indegree", indegree=count)
        nest.Connect(groups[source], cells, rule, dict(weight=weight, delay=1.5))
    return groups


def cuba(nest: Any, suffix: str) -> Groups:
    parameters = dict(C_m=200.0, tau_m=20.0, E_L=-49.0, V_th=-50.0, V_reset=-60.0, t_ref=5.0)
    parameters.update(tau_syn_ex=5.0, tau_syn_in=10.0)
    cells = nest.Create("iaf_psc_exp" + suffix, 4000, parameters)
    cells.V_m = nest.random.uniform(-60.0, -50.0)
    groups = {"exc": cells[:3200], "inh": cells[3200:]}
    for source, weight in (("exc", 16.2), ("inh", -90.0)):
        rule = dict(rule="pairwise_bernoulli", p=0.02)
        nest.Connect(groups[source], cells, rule, dict(weight=weight, delay=0.1))
    return groups


def columns(nest: Any, suffix: str) -> Groups:
    groups = {}
    for column in "12":
        for kind, cell in COLUMN.items():
            parameters = dict(C_m=cell.leak_ns * cell.tau_ms, g_L=cell.leak_ns, E_L=cell.rest_mv)
            parameters.update(V_th=-52.0, V_reset=-59.0, t_ref=cell.refractory_ms)
            parameters.update(E_ex=0.0, E_in=-80.0, tau_syn_ex=2.0, tau_syn_in=5.0)
            cells = nest.Create("iaf_cond_exp" + suffix, cell.size, parameters)
            cells.V_m = nest.random.uniform(cell.rest_mv, -52.0)
            drive = nest.Create("poisson_generator", params={"rate": 3000.0})
            nest.Connect(drive, cells, syn_spec=dict(weight=cell.external_ns, delay=0.5))
            groups[kind + column] = cells

    def connect(source: str, target: str, p: float, weight: float, *delays: float) -> None:
        synapse = dict(weight=weight, delay=nest.random.uniform(*delays))
        nest.Connect(groups[source], groups[target], dict(rule="pairwise_bernoulli", p=p), synapse)

    for column, other in (("1", "2"), ("2", "1")):
        for (source, target), weight in LOCAL_NS.items():
            signed = weight if source == "exc" else -weight
            connect(source + column, target + column, 0.1, signed, 0.3, 0.7)
        for target, weight in LONG_NS.items():
            connect("exc" + column, target + other, 0.01, weight, 1.0, 2.0)
    return groups


def run(network: str, precise: bool) -> Timing:
    import nest

    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.resolution = 0.1
    build = {"brunel": brunel, "cuba": cuba, "columns": columns}[network]
    groups = build(nest, "_ps" if precise else "")
    recorders = {name: nest.Create("spike_recorder") for name in groups}
    for name, cells in groups.items():
        nest.Connect(cells, recorders[name])
    with nest.RunManager():
        start = time.process_time()
        nest.Run(DURATION_MS[network])
        seconds = time.process_time() - start
    per_second = 1000 / DURATION_MS[network]
    rates = {name: recorders[name].n_events / len(groups[name]) * per_second for name in groups}
    return Timing(seconds, rates)
