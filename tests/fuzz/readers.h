#pragma once

#include <string_view>

#include "absl/status/status.h"

// Each gives some bytes to one of the library's readers, and returns a verdict (see verdict.h).

namespace truespike::fuzz {

absl::Status TryText(std::string_view bytes);
absl::Status TryJson(std::string_view bytes);
absl::Status TryBinary(std::string_view bytes);

// Text that Protobuf's own parser reads, for the targets that are about the run.
absl::Status TryNetwork(std::string_view bytes);

// Lines of the form PATH=VALUE.
absl::Status TrySettings(std::string_view bytes);

// In these two, the first byte chooses the options and the rest is the file.
absl::Status TrySpikeFile(std::string_view bytes);
absl::Status TryConnectionList(std::string_view bytes);

absl::Status TrySwc(std::string_view bytes);

}  // namespace truespike::fuzz
