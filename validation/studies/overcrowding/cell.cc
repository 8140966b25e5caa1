#include "validation/studies/overcrowding/cell.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <string>

#include "absl/strings/str_format.h"
#include "truespike/simulation.h"
#include "truespike/status_macros.h"

namespace truespike::validation::overcrowding {
namespace {

constexpr double kCapacitancePf = 1000;
constexpr SimulationOptions kOneThread = {.clock = std::nullopt, .threads = 1};

// Population 0 of every network here.
std::string CellText(const Cell& cell, uint32_t size) {
  const theory::Neuron& neuron = cell.neuron;
  const auto& reversal_mv = cell.synapse.reversal_mv;
  return absl::StrFormat(
      R"(populations {
           name: "cell" size: %d v_init_mv { constant: %.17g }
           lif { capacitance_pf: %g tau_m_ms: %.17g v_rest_mv: %.17g v_threshold_mv: %.17g
                 v_reset_mv: %.17g refractory_ms: %.17g }
           receptors { name: "syn" delta {} %s }
         })",
      size, neuron.v_reset_mv, kCapacitancePf, neuron.tau_m_ms, neuron.v_rest_mv,
      neuron.v_threshold_mv, neuron.v_reset_mv, neuron.refractory_ms,
      reversal_mv ? absl::StrFormat("conductance { reversal_mv: %.17g }", *reversal_mv) : "");
}

std::string WeightText(const Cell& cell) {
  const auto& [jump_mv, reversal_mv] = cell.synapse;
  if (!reversal_mv) return absl::StrFormat("weight_mv { constant: %.17g }", jump_mv);
  return absl::StrFormat("weight_ns_ms { constant: %.17g }",
                         kCapacitancePf * jump_mv / (*reversal_mv - cell.neuron.v_rest_mv));
}

absl::StatusOr<Description> WithVolleys(const Cell& cell, int inputs, const std::string& volleys,
                                        double duration_ms, uint64_t seed) {
  return Description::FromText(absl::StrFormat(
      R"(duration_ms: %.17g seed: %d %s
         populations { name: "inputs" size: %d volleys { %s } }
         projections { source: "inputs" target: "cell" receptor: "syn" all_to_all {} %s
                       delay_ms { constant: 0 } })",
      duration_ms, seed, CellText(cell, 1), inputs, volleys, WeightText(cell)));
}

// Runs with different rates or spreads draw independent input.
uint64_t SeedFor(double parameter) { return static_cast<uint64_t>(std::llround(parameter)); }

// Takes every interval that starts before a deadline, however late it ends. By Wald's identity
// that has no bias, whereas dropping the unfinished ones would drop the long ones.
class PassageLog {
 public:
  PassageLog(uint32_t cells, double refractory_ms, double deadline_ms)
      : starts_ms_(cells),
        unfinished_(cells),
        refractory_ms_(refractory_ms),
        deadline_ms_(deadline_ms) {}

  void Add(const Spike& spike) {
    double& start_ms = starts_ms_[spike.neuron];
    if (start_ms >= deadline_ms_) return;
    passages_ms_.push_back(spike.time.ms() - start_ms);
    start_ms = spike.time.ms() + refractory_ms_;
    if (start_ms >= deadline_ms_) --unfinished_;
  }

  bool complete() const { return unfinished_ == 0; }
  const std::vector<double>& passages_ms() const { return passages_ms_; }

 private:
  std::vector<double> starts_ms_;
  uint32_t unfinished_;
  double refractory_ms_;
  double deadline_ms_;
  std::vector<double> passages_ms_;
};

// Advances by one part in `parts` of the described duration.
absl::Status AdvancePart(Simulation& simulation, int parts) {
  return simulation.AdvanceTo(simulation.now() +
                              Time::FromAttoseconds(simulation.duration().attoseconds() / parts));
}

}  // namespace

Cell Cell::WithoutLeak() const {
  Cell cell = *this;
  cell.neuron.tau_m_ms = std::numeric_limits<double>::infinity();
  return cell;
}

Cell Cell::WithoutRefractoryPeriod() const {
  Cell cell = *this;
  cell.neuron.refractory_ms = 0;
  return cell;
}

Cell Cell::WithConductance() const {
  Cell cell = *this;
  cell.synapse.reversal_mv = 70;
  return cell;
}

theory::Diffusion Cell::DiffusionAt(double rate_hz) const {
  const double per_tau = rate_hz / 1000 * neuron.tau_m_ms;
  return {.mean_mv = per_tau * synapse.jump_mv, .sigma_mv = std::sqrt(per_tau) * synapse.jump_mv};
}

absl::StatusOr<std::vector<Spike>> RegularResponse(const Cell& cell, int inputs, double spread_ms) {
  const std::string volley = absl::StrFormat("times_ms: 0 spread_ms: %.17g", spread_ms);
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description,
                             WithVolleys(cell, inputs, volley, spread_ms + 1, 0));
  return Simulate(description, kOneThread);
}

absl::StatusOr<Description> PoissonDriven(const Cell& cell, uint32_t cells, double rate_hz,
                                          double duration_ms) {
  return Description::FromText(absl::StrFormat(
      R"(duration_ms: %.17g seed: %d %s
         stimuli { target: "cell" poisson { receptor: "syn" rate_hz { constant: %.17g } %s } })",
      duration_ms, SeedFor(rate_hz), CellText(cell, cells), rate_hz, WeightText(cell)));
}

absl::StatusOr<Description> VolleyDriven(int inputs, int members, double rate_hz, double spread_ms,
                                         double duration_ms) {
  const std::string volleys = absl::StrFormat(
      "rate_hz: %.17g spread_ms: %.17g spacing: RANDOM members: %d", rate_hz, spread_ms, members);
  return WithVolleys(Cell(), inputs, volleys, duration_ms,
                     SeedFor(1e6 * rate_hz + 1e3 * members + spread_ms));
}

absl::StatusOr<Estimate> SimulatePassageMs(const Cell& cell, double rate_hz, int intervals) {
  constexpr int kIntervalsEach = 50;
  const uint32_t cells = std::max(1, intervals / kIntervalsEach);
  // Theory only sizes the run.
  TRUESPIKE_ASSIGN_OR_RETURN(
      const double expected_ms,
      theory::FiniteJumpPassageMs(cell.neuron, cell.synapse.jump_mv, rate_hz));
  const double deadline_ms = kIntervalsEach * (expected_ms + cell.neuron.refractory_ms);
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description,
                             PoissonDriven(cell, cells, rate_hz, deadline_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, Simulation::Create(description, kOneThread));
  PassageLog log(cells, cell.neuron.refractory_ms, deadline_ms);
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    for (const Spike& spike : spikes) log.Add(spike);
    return absl::OkStatus();
  });
  while (!log.complete()) {
    if (simulation.now().ms() > 10 * deadline_ms) {
      return absl::InternalError("a cell that theory expects to fire stays silent");
    }
    TRUESPIKE_RETURN_IF_ERROR(AdvancePart(simulation, kIntervalsEach));
  }
  return MeanOf(log.passages_ms());
}

absl::StatusOr<Estimate> SimulateRateHz(const Description& description) {
  constexpr int kParts = 50;
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, Simulation::Create(description, kOneThread));
  const double cell_seconds = simulation.populations()[0].size * simulation.duration().ms() / 1000;
  std::vector<double> rates_hz;
  for (int part = 0; part < kParts; ++part) {
    const uint64_t before = simulation.populations()[0].spikes;
    TRUESPIKE_RETURN_IF_ERROR(AdvancePart(simulation, kParts));
    const auto spikes = static_cast<double>(simulation.populations()[0].spikes - before);
    rates_hz.push_back(spikes * kParts / cell_seconds);
  }
  return MeanOf(rates_hz);
}

}  // namespace truespike::validation::overcrowding
