#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "framework/flags.h"
#include "truespike/spike_file.h"

namespace truespike::tools {

// What the command line says about another simulator's spike file.
struct SpikeFlags {
  // --time-unit, --columns and --first-id. The command declares the file itself.
  void Declare(Flags& flags);

  // Reads a file and prints what was assumed. `populations` may be empty.
  absl::StatusOr<SpikeFile> Read(const std::filesystem::path& file,
                                 std::vector<SpikePopulation> populations) const;

  std::optional<SpikeFileOptions::Unit> time_unit;
  std::optional<SpikeFileOptions::Order> column_order;
  std::vector<std::string> first_ids;  // One N, or each POPULATION=N.
};

}  // namespace truespike::tools
