#pragma once

#include <vector>

#include "network/engine.h"
#include "network/network.h"
#include "truespike/simulation.h"

namespace truespike {

// Takes the samples that the network's recorders ask for. It holds no state of a run.
class Sampler {
 public:
  explicit Sampler(const Network& network) : network_(network) {}

  // The time of the first sample at or after `from`, or Never.
  Time NextFrom(Time from) const;

  // Appends the samples of the instant that the engine has just simulated.
  absl::Status Take(const Engine& engine, Time time, std::vector<Sample>& samples) const;

 private:
  const Network& network_;
};

}  // namespace truespike
