#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace truespike {

// The link between the processes that share one simulation. Each holds its own share of the
// synapses, makes the same calls in the same order, and sees all results.
class Communicator {
 public:
  virtual ~Communicator() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;

  // Returns every rank's bytes, by rank, once all have called it.
  virtual std::vector<std::string> AllGather(std::string_view bytes) = 0;
};

}  // namespace truespike
