#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "truespike/spike_file.h"
#include "truespike/time.h"

namespace truespike::internal {

using Train = std::vector<Time>;    // The spikes of one neuron, in order.
using Trains = std::vector<Train>;  // Those of a population.

// A population in two runs. A neuron that is silent in both need not be listed.
struct Subject {
  std::string name;
  uint32_t recorded = 0;  // The number of neurons, silent ones too.
  std::vector<uint32_t> ids{};
  Trains reference{};  // One for each of `ids`, as is the next.
  Trains other{};

  void AddNeuron(uint32_t id) {
    ids.push_back(id);
    reference.emplace_back();
    other.emplace_back();
  }
};

// For spikes that a caller may have put together: they must be sorted, from time 0 on, and of the
// neurons that the file declares.
absl::Status CheckSpikes(const SpikeFile& file);

}  // namespace truespike::internal
