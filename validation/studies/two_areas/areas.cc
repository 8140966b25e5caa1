#include "validation/studies/two_areas/areas.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "truespike/parallel.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/studies/two_areas/trials.h"

namespace truespike::validation::two_areas {
namespace {

constexpr uint32_t kCells = 100;

// The paper's uF and mS are pF and nS here, which changes no equation. The rates of m and h are
// halved, for their tau = 2 / (alpha + beta). The tolerance leaves errors far below the noise.
constexpr const char* kCell = R"(
  point_cell {
    capacitance_pf: 1 v_threshold_mv: 0 hysteresis_mv: 20 tolerance: 1e-4
    channels { name: "leak" conductance_ns { constant: 1 } reversal_mv: -60 }
    channels {
      name: "na" conductance_ns { constant: 200 } reversal_mv: 50
      gates { name: "m" power: 2 initial: 0
              alpha_per_ms { linoid { scale: 0.54 v_offset_mv: -33 slope_mv: 3 } }
              beta_per_ms { linoid { scale: 4 v_offset_mv: -42 slope_mv: -20 } } }
      gates { name: "h" initial: 0.97
              alpha_per_ms { linoid { scale: 0.3 v_offset_mv: -55 slope_mv: -6 } }
              beta_per_ms { sigmoid { scale: 2.25 v_offset_mv: 0 slope_mv: 10 } } }
    }
    channels {
      name: "k" conductance_ns { constant: 170 } reversal_mv: -90
      gates { name: "n" power: 2 initial: 0 steady_state_shift_mv: 20
              alpha_per_ms { linoid { scale: 0.0564 v_offset_mv: -12 slope_mv: 12 } }
              beta_per_ms { exponential { v_offset_mv: -147 slope_mv: -30 } } }
      gates { name: "y" initial: 1
              steady_state { sigmoid { v_offset_mv: -25 slope_mv: -4 } }
              tau_ms { step { below: 6000 above: 50 v_offset_mv: -25 } } }
    }
  }
  v_init_mv { constant: -60 }
  receptors { name: "ampa" exponential { tau_ms: 3 } conductance { reversal_mv: 0 } })";

constexpr const char* kNmda = R"(
  receptors { name: "nmda" exponential { tau_ms: 100 } conductance { reversal_mv: 0
    magnesium_block { strength: 0.6666666666666666 slope_per_mv: 0.07 v_offset_mv: -10 } } })";

std::string Area(const std::string& name, double gaba_ms, bool nmda) {
  return absl::Substitute(R"(populations { name: "$0" size: $1 $2 $3
    receptors { name: "gaba" exponential { tau_ms: $4 } conductance { reversal_mv: -70 } } })",
                          name, kCells, kCell, nmda ? kNmda : "", gaba_ms);
}

std::string Noise(const std::string& name, const std::string& area, double rate_hz) {
  return absl::Substitute(R"(stimuli { name: "$0" target: "$1"
    poisson { receptor: "ampa" rate_hz { constant: $2 } weight_ns { constant: 1 } } })",
                          name, area, rate_hz);
}

// The excitatory cells of an area come first.
std::string Connect(const Condition& condition, const std::string& source,
                    const std::string& target, const std::string& receptor, double weight_ns) {
  const bool within = source == target;
  const int excitatory = static_cast<int>(kCells) - condition.inhibitory_cells;
  return absl::Substitute(
      R"(projections { source: "$0" target: "$1" receptor: "$2" source_neurons { range { $3: $4 } }
                       pairwise_bernoulli { probability: $5 } allow_self_connections: false
                       weight_ns { constant: $6 } delay_ms { normal { mean: $7 sd: 1 low: 0.5 } } })",
      source, target, receptor, receptor == "gaba" ? "start" : "stop", excitatory,
      within ? 0.9 : condition.probability,
      weight_ns * (within ? condition.within_factor : condition.between_factor),
      within ? 2 : condition.delay_ms);
}

absl::StatusOr<Description> Describe(const Condition& condition) {
  // A shorter run would give lower rates, as the potassium channel inactivates over seconds.
  std::string text = absl::StrCat("seed: 1 duration_ms: ", kRunMs, " ");
  for (const std::string area : {"one", "two"}) {
    text += Area(area, condition.gaba_ms, condition.nmda_feedback && area == "one");
    text += Connect(condition, area, area, "ampa", 0.05);
    text += Connect(condition, area, area, "gaba", 0.175);
    text += Noise("background_" + area, area, condition.background_hz);
    text += absl::Substitute(
        R"(recorders { name: "$0" target: "$0" samples { interval_ms: 1 mean: true } })", area);
  }
  text += Connect(condition, "one", "two", "ampa", 0.05);
  text += condition.nmda_feedback ? Connect(condition, "two", "one", "nmda", 0.01)
                                  : Connect(condition, "two", "one", "ampa", 0.05);
  return FromText(text + Noise("noise", "one", condition.noise_hz) + R"(
    recorders { name: "open" target: "one" samples { interval_ms: 10 conductances: ["ampa", "gaba"] } })");
}

absl::StatusOr<double> WithinLocking(const std::vector<Trial>& trials, TimeWindow window) {
  constexpr uint32_t kTaken = 10;
  double mean = 0;
  for (uint32_t cell = 0; cell < kTaken; ++cell) {
    std::vector<uint32_t> others(kCells);
    std::iota(others.begin(), others.end(), 0);
    std::erase(others, cell);
    TRUESPIKE_ASSIGN_OR_RETURN(const auto one, Bin(trials, {{0, {cell}}}, window));
    TRUESPIKE_ASSIGN_OR_RETURN(const auto rest, Bin(trials, {{0, others}}, window));
    TRUESPIKE_ASSIGN_OR_RETURN(const double locking, PhaseLocking(one, rest));
    mean += locking / kTaken;
  }
  return mean;
}

absl::StatusOr<double> Connectivity(const Simulation& simulation, const std::vector<Trial>& trials,
                                    TimeWindow window) {
  TRUESPIKE_ASSIGN_OR_RETURN(const auto synapses, simulation.GetSynapses("one_two_ampa"));
  std::vector<std::pair<uint32_t, uint32_t>> pairs;
  pairs.reserve(synapses.size());
  for (const Synapse& synapse : synapses) pairs.emplace_back(synapse.source, synapse.target);
  double mean = 0;
  for (const Trial& trial : trials) {
    TRUESPIKE_ASSIGN_OR_RETURN(const double each,
                               EffectiveConnectivity(trial.spikes, 0, 1, pairs, window));
    mean += each / static_cast<double>(trials.size());
  }
  return mean;
}

absl::StatusOr<Outcome> Run(const Condition& condition, int runs) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Description description, Describe(condition));
  TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, CreateOnOneThread(description));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto trials, RunTrials(simulation, runs, Time()));
  const TimeWindow window = {Time(), simulation.duration()};
  TRUESPIKE_ASSIGN_OR_RETURN(const auto one, Bin(trials, {{0}}, window));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto two, Bin(trials, {{1}}, window));
  Outcome outcome = {condition, RateHz(one, kCells), RateHz(two, kCells)};
  TRUESPIKE_ASSIGN_OR_RETURN(outcome.locking, PhaseLocking(one, two));
  TRUESPIKE_ASSIGN_OR_RETURN(outcome.field_locking,
                             PhaseLocking(Field(trials, "one"), Field(trials, "two")));
  TRUESPIKE_ASSIGN_OR_RETURN(outcome.within_locking, WithinLocking(trials, window));
  TRUESPIKE_ASSIGN_OR_RETURN(outcome.tau_ms, TimeConstantMs(trials, "open", 2, 1));
  TRUESPIKE_ASSIGN_OR_RETURN(outcome.connectivity, Connectivity(simulation, trials, window));
  return outcome;
}

}  // namespace

absl::StatusOr<Description> UnconnectedArea(double noise_hz, double duration_ms) {
  return FromText(Area("one", Condition().gaba_ms, false) + Noise("noise", "one", noise_hz),
                  {{"duration_ms", duration_ms}});
}

absl::StatusOr<std::vector<Outcome>> Measure(const std::string& name,
                                             const std::vector<Condition>& conditions,
                                             const Report& report) {
  std::vector<Outcome> outcomes(conditions.size());
  // The last have the most spikes, and so start first.
  TRUESPIKE_RETURN_IF_ERROR(RunInParallel(conditions.size(), [&](size_t job) -> absl::Status {
    const size_t k = conditions.size() - 1 - job;
    TRUESPIKE_ASSIGN_OR_RETURN(outcomes[k], Run(conditions[k], RunsFor(report)));
    return absl::OkStatus();
  }));
  Table table({"noise_hz", "probability", "background_hz", "between_factor", "within_factor",
               "delay_ms", "nmda_feedback", "inhibitory_cells", "gaba_ms", "rate_1_hz", "rate_2_hz",
               "locking", "field_locking", "within_locking", "tau_ms", "connectivity"});
  for (const Outcome& o : outcomes) {
    const Condition& c = o.condition;
    std::vector<std::string> row;
    for (const double number :
         {c.noise_hz, c.probability, c.background_hz, c.between_factor, c.within_factor, c.delay_ms,
          c.nmda_feedback ? 1.0 : 0.0, 1.0 * c.inhibitory_cells, c.gaba_ms, o.rate_hz,
          o.other_rate_hz, o.locking, o.field_locking, o.within_locking, o.tau_ms,
          o.connectivity}) {
      row.push_back(Digits(number));
    }
    table.AddRow(std::move(row));
  }
  TRUESPIKE_RETURN_IF_ERROR(report.Save(name, table));
  return outcomes;
}

std::vector<double> Each(const std::vector<Outcome>& outcomes, double Outcome::*measure) {
  std::vector<double> values(outcomes.size());
  std::ranges::transform(outcomes, values.begin(), measure);
  return values;
}

}  // namespace truespike::validation::two_areas
