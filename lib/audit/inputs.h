#pragma once

#include <cstdint>
#include <vector>

#include "audit/evidence.h"
#include "audit/replay.h"
#include "network/network.h"

namespace truespike::internal::audit {

// The inputs of some neurons of a block. It holds their synapses and Poisson events, and merges the
// trains of a neuron's sources only when asked, so that memory does not grow with all the events.
class InputBatch {
 public:
  // How many neurons of a block to take at once.
  static uint32_t SizeFor(const Neurons& neurons, const Block& block, Time until);

  // For the neurons [begin, end) within the block, and the times before `until`.
  InputBatch(const Network& network, const Block& block, const std::vector<Evidence>& evidence,
             uint32_t begin, uint32_t end, Time until);

  // In order of time.
  std::vector<Arrival> Arrivals(uint32_t neuron) const;

 private:
  struct Synapse {
    const Train* train;
    Arrival of_time_zero;  // What a spike at time 0 would bring.
  };

  uint32_t begin_;
  Time until_;
  std::vector<std::vector<Synapse>> synapses_;
  std::vector<std::vector<Arrival>> poisson_;
};

}  // namespace truespike::internal::audit
