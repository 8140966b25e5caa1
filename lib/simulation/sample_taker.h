#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "network/engine.h"
#include "network/network.h"
#include "truespike/simulation.h"

namespace truespike::internal {

// Takes the samples that the network's recorders ask for, at a cost that follows the number of
// samples. It holds nothing that a checkpoint would need.
class SampleTaker {
 public:
  explicit SampleTaker(const Network& network) : network_(network) {}

  // The time of the first sample at or after `from`, or Never.
  Time NextFrom(Time from);

  // Appends the samples of the instant that the engine has just simulated, in the order of the
  // recorders.
  absl::Status Take(const Engine& engine, Time time, std::vector<Sample>& samples);

 private:
  // For recorders of one population, which share a look at the engine.
  absl::Status TakeTogether(std::span<const uint32_t> recorders, const Engine& engine, Time time,
                            std::vector<Sample>& samples) const;

  const Network& network_;
  // Each recorder, under the time of its first sample at or after from_.
  std::map<Time, std::vector<uint32_t>> due_;
  Time from_ = Time::Never();
};

}  // namespace truespike::internal
