#include "framework/network_flags.h"

#include <algorithm>

#include "truespike/check.h"
#include "truespike/output.h"
#include "truespike/v1/network.pb.h"

namespace truespike::tools {

void NetworkFlags::Declare(Flags& flags) {
  flags.Add("NET", "", "The network: .txtpb, .json or .binpb", file).required = true;
  DeclareChanges(flags);
}

void NetworkFlags::DeclareChanges(Flags& flags) {
  flags.AddRepeated("--set", "PATH=VALUE", "Change a field of the network; may be repeated",
                    settings);
  flags.Add("--duration", "MS", "Replace duration_ms", duration_ms);
  flags.Add("--seed", "N", "Replace the seed", seed);
  flags.Add("--trial", "N", "Replace the trial: new inputs and initial states, same wiring", trial);
}

absl::StatusOr<Description> NetworkFlags::Load() const {
  TRUESPIKE_ASSIGN_OR_RETURN(Description description, Description::Read(file));
  for (const std::string& setting : settings) {
    const size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      return absl::InvalidArgumentError("--set: expected PATH=VALUE, not \"" + setting + "\"");
    }
    TRUESPIKE_RETURN_IF_ERROR(
        description.Set(setting.substr(0, equals), setting.substr(equals + 1)));
  }
  if (duration_ms) {
    TRUESPIKE_RETURN_IF_ERROR(description.Set("duration_ms", FormatNumber(*duration_ms)));
  }
  if (seed) TRUESPIKE_RETURN_IF_ERROR(description.Set("seed", std::to_string(*seed)));
  if (trial) TRUESPIKE_RETURN_IF_ERROR(description.Set("trial", std::to_string(*trial)));
  TRUESPIKE_RETURN_IF_ERROR(description.Validate());
  return description;
}

std::vector<std::filesystem::path> InputFiles(const std::filesystem::path& file,
                                              const Description& description) {
  std::vector<std::filesystem::path> files = {file};
  const auto add = [&](const std::string& path) {
    if (!path.empty()) files.push_back(description.Resolve(path));
  };
  const v1::Network& network = description.message();
  for (const auto& population : network.populations()) {
    add(population.spike_times().file());
    add(population.dendritic_cell().morphology_file());
  }
  for (const auto& projection : network.projections()) add(projection.listed().file());
  return files;
}

std::vector<SpikePopulation> PopulationsOf(const Description& description) {
  std::vector<SpikePopulation> populations;
  for (const auto& population : description.message().populations()) {
    populations.push_back({.name = population.name(), .size = population.size()});
  }
  return populations;
}

bool IsSource(const v1::Population& population) {
  return population.has_spike_times() || population.has_poisson() || population.has_regular() ||
         population.has_volleys();
}

std::vector<uint32_t> RecordedCounts(const Description& description) {
  std::vector<uint32_t> counts;
  for (const std::vector<bool>& recorded : RecordedNeurons(description)) {
    counts.push_back(static_cast<uint32_t>(std::count(recorded.begin(), recorded.end(), true)));
  }
  return counts;
}

}  // namespace truespike::tools
