#pragma once

#include <vector>

#include "absl/status/status.h"
#include "methods/choice.h"
#include "network/wiring.h"

namespace truespike::internal {

// Tells which methods a run would choose, from a network without synapses. Where weights or delays
// are drawn it goes by a sample of them, so a rare extreme one can still change a run's choice.
class MethodForecast {
 public:
  explicit MethodForecast(const Network& network);

  // A listed rule must have been prepared.
  absl::Status AddProjection(uint32_t index, const Wiring& wiring, double synapses);

  // For each population of neurons, the slowest method of its blocks.
  std::vector<MethodChoice> Choices() const;

 private:
  const Network& network_;
  std::vector<std::vector<SynapseSummary>> synapses_;  // Onto each population.
  std::vector<Time> least_delays_;                     // Of each projection.
};

}  // namespace truespike::internal
