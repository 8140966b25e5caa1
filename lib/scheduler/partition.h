#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "network/network.h"
#include "scheduler/plan.h"
#include "scheduler/ranks.h"
#include "truespike/description.h"

namespace truespike::internal {

// How the work of a network is ordered and shared out. It is the same on all ranks.
struct Partition {
  static constexpr int kEveryRank = -1;

  Plan plan;
  // For each block, the rank that holds it. Sources need no input, so every rank runs them all.
  std::vector<int> owners;
  // For each population, the longest delay of its spikes.
  std::vector<Time> greatest_delays;
};

// Builds the network, with only the synapses onto this rank's blocks.
absl::StatusOr<Partition> BuildPartition(const Description& description, int threads, Ranks& ranks,
                                         Network& network);

}  // namespace truespike::internal
