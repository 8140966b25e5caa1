#include "commands/run/report.h"

#include "absl/strings/str_format.h"
#include "nlohmann/json.hpp"
#include "truespike/output.h"
#include "truespike/v1/network.pb.h"

namespace truespike::tools {
namespace {

double RateHz(const PopulationInfo& population, Time duration) {
  if (population.spikes == 0) return 0;
  return 1000.0 * static_cast<double>(population.spikes) / population.size / duration.ms();
}

}  // namespace

std::string SummaryJson(const Description& description, const Simulation& simulation,
                        const RunTimes& times) {
  using Json = nlohmann::ordered_json;
  Json populations = Json::array();
  for (const PopulationInfo& population : simulation.populations()) {
    populations.push_back({{"name", population.name},
                           {"size", population.size},
                           {"spikes", population.spikes},
                           {"rate_hz", RateHz(population, simulation.now())}});
  }
  const Json summary = {{"build_seconds", times.build_seconds},
                        {"run_seconds", times.run_seconds},
                        {"simulated_ms", std::stod(simulation.now().ToString())},
                        {"seed", description.message().seed()},
                        {"trial", description.message().trial()},
                        {"synaptic_events", simulation.synaptic_events()},
                        {"populations", populations},
                        {"notes", simulation.notes()}};
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string RatesText(const Simulation& simulation, const RunTimes& times) {
  Table table({"population", "size", "spikes", "rate (Hz)"});
  for (const PopulationInfo& population : simulation.populations()) {
    table.AddRow({population.name, std::to_string(population.size),
                  std::to_string(population.spikes),
                  absl::StrFormat("%.3f", RateHz(population, simulation.now()))});
  }
  return absl::StrFormat(
      "%sBuilt in %.2f s. Simulated %.15g ms in %.2f s, with %d synaptic events.\n", table.ToText(),
      times.build_seconds, simulation.now().ms(), times.run_seconds, simulation.synaptic_events());
}

}  // namespace truespike::tools
