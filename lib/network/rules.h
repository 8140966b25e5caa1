#pragma once

// The draws of the random wiring rules. A change here changes users' networks.

#include <cstdint>
#include <optional>
#include <vector>

#include "base/random.h"
#include "description/projection_ends.h"

namespace truespike::internal {

// The neurons at the other end that one neuron may choose from, by rank.
struct Candidates {
  uint32_t count = 0;
  std::optional<uint32_t> barred;  // The neuron itself, if it may not be chosen.
};

// These two append ranks to `chosen`.
void ChooseEach(const Candidates& candidates, double probability, RandomKey key,
                std::vector<uint32_t>& chosen);
void ChooseCount(const Candidates& candidates, uint64_t count, bool repeats, RandomKey key,
                 std::vector<uint32_t>& chosen);

// For each target, by rank, how many of `total` pairs drawn uniformly from all end on it.
std::vector<uint32_t> ShareAmongTargets(const ProjectionEnds& ends, uint64_t total, RandomKey key);

}  // namespace truespike::internal
