#pragma once

// Between the engine's snapshot, which is by block, and a checkpoint, which is by population.

#include "absl/status/statusor.h"
#include "network/network.h"
#include "scheduler/snapshot.h"
#include "truespike/checkpoint.h"

namespace truespike::internal {

v1::Checkpoint ToCheckpoint(const Network& network, Snapshot snapshot);

// Checks every size, index, time and value against the network. A block has its internal state only
// if the checkpoint has one for just those neurons.
absl::StatusOr<Snapshot> ToSnapshot(const Network& network, const v1::Checkpoint& checkpoint);

}  // namespace truespike::internal
