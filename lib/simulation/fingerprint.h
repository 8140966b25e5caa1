#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "network/network.h"
#include "scheduler/ranks.h"
#include "truespike/description.h"

namespace truespike::internal {

// A name and a digest for each part of a network that decides its spikes, sorted. It depends on no
// path, no file's encoding, and no division into blocks or ranks. A change to how it is computed
// makes users' checkpoints useless.
using Fingerprint = std::vector<std::pair<std::string, uint64_t>>;

// Collective. Of a file that the description refers to, it takes what was built from it.
absl::StatusOr<Fingerprint> TakeFingerprint(const Description& description, const Network& network,
                                            Ranks& ranks);

// Names the parts in which a saved fingerprint differs from ours.
absl::Status CheckSameNetwork(const Fingerprint& saved, const Fingerprint& ours);

}  // namespace truespike::internal
