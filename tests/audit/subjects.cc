#include "audit/subjects.h"

#include "absl/strings/substitute.h"
#include "truespike/v1/network.pb.h"

namespace truespike {

namespace {

struct Connection {
  std::string kernel;
  std::string weight;
};

std::string NetworkOf(const std::string& model, const Connection& ex, const Connection& in,
                      const std::string& delay) {
  return absl::Substitute(R"(duration_ms: 60
      populations { name: "cell" size: 40 $0 bias_pa { uniform { low: 300 high: 500 } }
        v_init_mv { uniform { low: -70 high: -55 } }
        receptors { name: "ex" $1 } receptors { name: "in" $3 } }
      stimuli { target: "cell" poisson { receptor: "ex" rate_hz { constant: 1000 } $2 } }
      projections { source: "cell" target: "cell" receptor: "ex" fixed_indegree { count: 10 } $2
        delay_ms { $5 } }
      projections { source: "cell" target: "cell" receptor: "in" fixed_indegree { count: 5 } $4
        delay_ms { $5 } })",
                          model, ex.kernel, ex.weight, in.kernel, in.weight, delay);
}

std::string Lif(double refractory_ms) {
  return absl::Substitute(R"(lif { capacitance_pf: 250 tau_m_ms: 10 v_rest_mv: -70
      v_threshold_mv: -55 v_reset_mv: -65 refractory_ms: $0 })",
                          refractory_ms);
}

}  // namespace

std::vector<std::string> RecurrentNetworks() {
  const Connection up = {"delta {}", "weight_mv { constant: 1 }"};
  const Connection down = {"delta {}", "weight_mv { constant: -2 }"};
  const Connection shunt = {"alpha { tau_ms: 2 } conductance { reversal_mv: -60 }",
                            "weight_ns { constant: 10 }"};
  const Connection nmda = {R"(double_exponential { rise_ms: 1 decay_ms: 8 } conductance {
      reversal_mv: 0 magnesium_block { strength: 0.28 slope_per_mv: 0.062 v_offset_mv: 0 } })",
                           "weight_ns { constant: 4 }"};
  const std::string qif = R"(qif { capacitance_pf: 250 tau_m_ms: 10 curvature_per_mv: 0.1
      v_apex_mv: -60 offset_mv: 5 v_peak_mv: 10 v_reset_mv: -70 refractory_ms: 1 })";
  const std::string spread = "uniform { low: 0 high: 3 }";
  // Equal delays and refractory periods make many events simultaneous.
  return {
      NetworkOf(Lif(2), up, down, "constant: 1"),
      NetworkOf(Lif(0), up, down, "constant: 0"),
      NetworkOf(Lif(2), {"exponential { tau_ms: 1 }", "weight_pa { constant: 250 }"},
                {"alpha { tau_ms: 3 }", "weight_pa { constant: -60 }"}, spread),
      NetworkOf(Lif(1), up,
                {"delta {} conductance { reversal_mv: -62 }", "weight_ns_ms { constant: 50 }"},
                spread),
      NetworkOf(Lif(1), up, shunt, "constant: 1"),
      NetworkOf(Lif(0), nmda, shunt, spread),
      NetworkOf(qif, nmda, down, spread),
  };
}

std::vector<SpikePopulation> PopulationsIn(const Description& description) {
  std::vector<SpikePopulation> populations;
  for (const v1::Population& population : description.message().populations()) {
    populations.push_back({population.name(), population.size()});
  }
  return populations;
}

SpikeFile RunToFile(const Description& description, const SimulationOptions& options) {
  return {PopulationsIn(description), Simulate(description, options).value()};
}

}  // namespace truespike
