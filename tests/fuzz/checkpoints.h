#pragma once

#include <string_view>

#include "absl/status/status.h"
#include "fuzz/seeds.h"

// An input is a checkpoint as text, without its checksum, its fingerprint and its internal form,
// which is trusted. Its `writer` names the network, a file in seeds/.

namespace truespike::fuzz {

Seeds CheckpointSeeds();

// Completes the checkpoint, restores it and runs on briefly.
absl::Status TryCheckpoint(std::string_view bytes);

}  // namespace truespike::fuzz
