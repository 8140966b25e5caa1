// Small networks that each spend their time in one kernel. `per_event` is the time of a synaptic
// event, and `rate_hz` shows that the cells are in the intended regime.

#include <benchmark/benchmark.h>

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "truespike/description.h"
#include "truespike/simulation.h"
#include "truespike/spike_file.h"

namespace truespike {
namespace {

using absl::StrCat;

constexpr int kCells = 4000;

constexpr const char* kLif = R"(lif { capacitance_pf: 250 tau_m_ms: 20 v_rest_mv: -70
                                           v_threshold_mv: -50 v_reset_mv: -60 refractory_ms: 2 })";
constexpr const char* kQif = R"(qif { capacitance_pf: 250 tau_m_ms: 20 curvature_per_mv: 0.05
                                           v_apex_mv: -60 offset_mv: 5 v_peak_mv: 0
                                           v_reset_mv: -60 refractory_ms: 2 })";

// A receptor, and a weight with which 2000 inputs a second hold a cell near threshold.
struct Synapse {
  const char* receptor;
  const char* weight;
};

constexpr Synapse kDelta{"delta {}", "weight_mv { constant: 0.45 }"};
constexpr Synapse kDrawnDelta{"delta {}", "weight_mv { uniform { low: 0.3 high: 0.6 } }"};
constexpr Synapse kExponential{"exponential { tau_ms: 5 }", "weight_pa { constant: 24 }"};
constexpr Synapse kAlpha{"alpha { tau_ms: 2 }", "weight_pa { constant: 22 }"};
constexpr Synapse kEqualTaus{"exponential { tau_ms: 20 }", "weight_pa { constant: 6.2 }"};
constexpr Synapse kConductance{"exponential { tau_ms: 2 } conductance { reversal_mv: 0 }",
                               "weight_ns { constant: 1.2 }"};
constexpr Synapse kNmda{R"(double_exponential { rise_ms: 2 decay_ms: 50 }
                           conductance { reversal_mv: 0 magnesium_block {
                             strength: 0.28 slope_per_mv: 0.062 v_offset_mv: 0 } })",
                        "weight_ns { constant: 0.7 }"};

constexpr const char* kOneDelay = "constant: 1";
constexpr const char* kDrawnDelays = "uniform { low: 0.5 high: 2 }";

std::string Cells(Synapse synapse, const char* model) {
  return absl::Substitute(R"(duration_ms: 100
                             populations { name: "cells" size: $0 $1 receptors { name: "r" $2 }
                                           v_init_mv { uniform { low: -60 high: -50 } } })",
                          kCells, model, synapse.receptor);
}

// 200 of 1000 sources, at 10 Hz each, reach a cell: rows of 800 synapses.
std::string Wired(Synapse synapse, const char* delay = kOneDelay, const char* model = kLif,
                  const char* rule = "fixed_indegree { count: 200 }") {
  return Cells(synapse, model) + absl::Substitute(R"(
      populations { name: "in" size: 1000 poisson { rate_hz { constant: 10 } } }
      projections { source: "in" target: "cells" receptor: "r" $0 $1 delay_ms { $2 } })",
                                                  rule, synapse.weight, delay);
}

std::string Driven(Synapse synapse) {
  return StrCat(Cells(synapse, kLif),
                "stimuli { target: 'cells' poisson { receptor: 'r' rate_hz { constant: 2000 } ",
                synapse.weight, " } }");
}

bool Failed(benchmark::State& state, const absl::Status& status) {
  if (!status.ok()) state.SkipWithError(status.ToString().c_str());
  return !status.ok();
}

benchmark::Counter TimeForEach(uint64_t count) {
  return {static_cast<double>(count), benchmark::Counter::kIsRate | benchmark::Counter::kInvert};
}

absl::StatusOr<Simulation> Create(const std::string& text) {
  const absl::StatusOr<Description> description = Description::FromText(text);
  if (!description.ok()) return description.status();
  SimulationOptions options;
  options.threads = 1;
  return Simulation::Create(*description, options);
}

// An iteration simulates another 100 ms.
void Run(benchmark::State& state, const std::string& text) {
  absl::StatusOr<Simulation> simulation = Create(text);
  if (Failed(state, simulation.status())) return;
  while (state.KeepRunning()) {
    if (Failed(state, simulation->AdvanceTo(simulation->now() + simulation->duration()))) return;
  }
  state.counters["per_event"] = TimeForEach(simulation->synaptic_events());
  state.counters["rate_hz"] =
      1000.0 * simulation->populations()[0].spikes / kCells / simulation->now().ms();
}

BENCHMARK_CAPTURE(Run, RowDelivery, Wired(kDelta));
BENCHMARK_CAPTURE(Run, RowDelivery_DrawnWeights, Wired(kDrawnDelta));
BENCHMARK_CAPTURE(Run, RowDelivery_DrawnDelays, Wired(kDelta, kDrawnDelays));
BENCHMARK_CAPTURE(Run, PoissonDrive, Driven(kDelta));
BENCHMARK_CAPTURE(Run, CurrentScreening, Wired(kExponential));
BENCHMARK_CAPTURE(Run, CurrentScreening_PoissonDrive, Driven(kExponential));
BENCHMARK_CAPTURE(Run, GeneralLinear_Alpha, Wired(kAlpha));
BENCHMARK_CAPTURE(Run, GeneralLinear_EqualTaus, Wired(kEqualTaus));
BENCHMARK_CAPTURE(Run, GeneralLinear_DrawnDelays, Wired(kExponential, kDrawnDelays));
BENCHMARK_CAPTURE(Run, Series_Conductance, Wired(kConductance, kDrawnDelays));
BENCHMARK_CAPTURE(Run, Series_Magnesium, Wired(kNmda, kDrawnDelays));
BENCHMARK_CAPTURE(Run, Series_Qif, Wired(kConductance, kDrawnDelays, kQif));

// An iteration is a host's step of 0.1 ms, with a new current for each cell.
void SetCurrents(benchmark::State& state, const std::string& text) {
  absl::StatusOr<Simulation> simulation = Create(text);
  if (Failed(state, simulation.status())) return;
  constexpr Time kStep = Time::FromAttoseconds(Time::kAttosecondsPerMs / 10);
  std::vector<double> bias_pa(kCells);
  for (size_t step = 0; state.KeepRunning(); ++step) {
    for (size_t i = 0; i < kCells; ++i) bias_pa[i] = static_cast<double>((step + i) % 20);
    if (Failed(state, simulation->Set("cells", "bias_pa", bias_pa))) return;
    if (Failed(state, simulation->AdvanceTo(simulation->now() + kStep))) return;
  }
  state.counters["per_cell"] = TimeForEach(state.iterations() * kCells);
}

BENCHMARK_CAPTURE(SetCurrents, Delta, Wired(kDelta));
BENCHMARK_CAPTURE(SetCurrents, Delta_DrawnWeights, Wired(kDrawnDelta));
BENCHMARK_CAPTURE(SetCurrents, Exponential_PoissonDrive, Driven(kExponential));
BENCHMARK_CAPTURE(SetCurrents, Conductance, Wired(kConductance, kDrawnDelays));

// Every rule below makes about 200 synapses onto each cell.
void Build(benchmark::State& state, const std::string& text) {
  while (state.KeepRunning()) {
    if (Failed(state, Create(text).status())) return;
  }
  state.counters["per_synapse"] = TimeForEach(state.iterations() * kCells * 200);
}

BENCHMARK_CAPTURE(Build, FixedIndegree, Wired(kDelta));
BENCHMARK_CAPTURE(Build, FixedOutdegree,
                  Wired(kDelta, kOneDelay, kLif, "fixed_outdegree { count: 800 }"));
BENCHMARK_CAPTURE(Build, Bernoulli,
                  Wired(kDelta, kOneDelay, kLif, "pairwise_bernoulli { probability: 0.2 }"));
BENCHMARK_CAPTURE(Build, DrawnWeightsAndDelays, Wired(kDrawnDelta, kDrawnDelays));

// Formatting alone: the bytes go nowhere.
void WriteSpikes(benchmark::State& state) {
  const auto writer = SpikeWriter::Open("/dev/null", {"cells"});
  if (Failed(state, writer.status())) return;
  std::vector<Spike> spikes(kCells);
  Time time;
  while (state.KeepRunning()) {
    for (uint32_t neuron = 0; neuron < kCells; ++neuron) {
      time += Time::FromAttoseconds(1'234'567'890'123);
      spikes[neuron] = {time, 0, neuron};
    }
    if (Failed(state, (*writer)->Write(spikes))) return;
  }
  state.counters["per_spike"] = TimeForEach(state.iterations() * kCells);
}

BENCHMARK(WriteSpikes);

}  // namespace
}  // namespace truespike
