#pragma once

#include <cstdint>

#include "description/selection.h"

namespace truespike {

namespace v1 {
class Projection;
}

// The neurons that a projection may join.
struct ProjectionEnds {
  // The selectors must be valid for populations of these sizes.
  ProjectionEnds(const v1::Projection& projection, uint32_t source_size, uint32_t target_size);

  // The number of pairs that may be connected.
  uint64_t pairs() const { return uint64_t{sources.size()} * targets.size() - barred_pairs; }

  // The synapses that a rule makes, or their mean. 0 for those listed in a file.
  double SynapseCount(const v1::Projection& projection) const;

  Selection sources;
  Selection targets;
  bool bars_self;  // Both ends are one population, and self-connections are off.
  bool allows_repeats;
  uint32_t barred_pairs;
};

}  // namespace truespike
