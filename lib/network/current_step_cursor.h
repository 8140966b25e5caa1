#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "network/network.h"

namespace truespike::internal {

// Goes through the changes of the step currents onto one block, in order of time.
class CurrentStepCursor {
 public:
  struct Change {
    uint16_t neuron;     // Within the block.
    double injected_pa;  // The bias plus the steps, from now on.
  };

  CurrentStepCursor(const Neurons& neurons, const Block& block);

  // Goes to the first step at or after `from`.
  void SkipTo(Time from);

  // The time of the next step, or Never.
  Time next() const { return heap_.empty() ? Time::Never() : heap_.front().first; }

  // Passes over the steps at next(), and returns the neurons whose current they change, in order.
  // The result lasts until the next call.
  std::span<const Change> Take();

 private:
  void Schedule(uint32_t stimulus, Time from);

  const Neurons* neurons_;
  const Block* block_;
  std::vector<uint32_t> stimuli_;                // Those that select a neuron of the block.
  std::vector<std::pair<Time, uint32_t>> heap_;  // The next step of each.
  std::vector<uint32_t> reached_;
  std::vector<Change> changes_;
};

}  // namespace truespike::internal
