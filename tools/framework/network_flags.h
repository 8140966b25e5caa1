#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "framework/flags.h"
#include "truespike/description.h"
#include "truespike/spike_file.h"

namespace truespike::v1 {
class Population;
}

namespace truespike::tools {

// A network file, and the changes that the command line makes to it.
struct NetworkFlags {
  // The required argument NET, and the flags of DeclareChanges.
  void Declare(Flags& flags);
  // --set, --duration, --seed and --trial, for a command that names the file in its own way.
  void DeclareChanges(Flags& flags);

  // Reads the file, makes the changes and validates the result.
  absl::StatusOr<Description> Load() const;

  std::filesystem::path file;
  std::vector<std::string> settings;  // Each PATH=VALUE.
  std::optional<double> duration_ms;
  std::optional<uint64_t> seed;
  std::optional<uint64_t> trial;
};

// The network file and the files that it names: the inputs for CheckOutputs.
std::vector<std::filesystem::path> InputFiles(const std::filesystem::path& file,
                                              const Description& description);

// The names and sizes of all populations, sources too, in order of declaration.
std::vector<SpikePopulation> PopulationsOf(const Description& description);

bool IsSource(const v1::Population& population);

// For each population of a valid description, the number of neurons whose spikes are recorded.
std::vector<uint32_t> RecordedCounts(const Description& description);

}  // namespace truespike::tools
