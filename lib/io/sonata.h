#pragma once

// SONATA spike reports: HDF5 files with /spikes/<population>/{timestamps,node_ids}. The reader
// also takes the older /spikes/{timestamps,gids}.

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "truespike/spike_file.h"

namespace truespike::internal {

inline bool IsHdf5(std::string_view bytes) { return bytes.starts_with("\x89HDF\r\n\x1a\n"); }

absl::StatusOr<SpikeFile> ReadSonata(std::string bytes, const std::string& file_name,
                                     const SpikeFileOptions& options);

absl::StatusOr<std::unique_ptr<SpikeWriter>> OpenSonataWriter(
    const std::filesystem::path& path, const std::vector<std::string>& population_names);

// What every SpikeWriter says of a spike whose population it has no name for.
inline absl::Status UnknownPopulation(const Spike& spike) {
  return absl::InvalidArgumentError(
      absl::StrCat("cannot write a spike of the unnamed population ", spike.population));
}

}  // namespace truespike::internal
