#pragma once

#include <cstddef>
#include <functional>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/parallel.h"
#include "network/network.h"
#include "truespike/description.h"

namespace truespike::internal {

// Validates a description and builds all of its network but the synapse tables.
absl::StatusOr<Network> BuildUnwired(const Description& description,
                                     Footprints footprints = Footprints::kStored);

// Fills in the tables of the blocks for whose index `wanted` holds. A block's tables depend neither
// on the threads nor on which other blocks are wanted.
absl::Status Wire(const Description& description, const std::function<bool(size_t)>& wanted,
                  ThreadTeam& team, Network& network);

// Both steps, for all blocks.
absl::StatusOr<Network> BuildNetwork(const Description& description, int threads = 1,
                                     Footprints footprints = Footprints::kStored);

}  // namespace truespike::internal
