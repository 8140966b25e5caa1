#pragma once

#include <cstdint>
#include <optional>

#include "description/footprint.h"
#include "description/selection.h"

namespace truespike::v1 {
class Projection;
}

namespace truespike::internal {

// The neurons that a projection may join.
struct ProjectionEnds {
  // The selectors and a radius must be valid.
  ProjectionEnds(const v1::Projection& projection, const Layout& source, const Layout& target);

  // The number of pairs that may be connected.
  uint64_t pairs() const { return uint64_t{sources.size()} * targets.size() - barred_pairs; }

  // The synapses that a rule makes, or their mean. 0 for those listed in a file, and an estimate
  // for a footprint between parts of populations.
  double SynapseCount(const v1::Projection& projection) const;

  // Whether it is a footprint between whole populations, with one weight and one delay.
  bool CanComputeRows(const v1::Projection& projection) const;

  Selection sources;
  Selection targets;
  bool bars_self;  // Both ends are one population, and self-connections are off.
  bool allows_repeats;
  uint32_t barred_pairs;
  bool whole;  // No selector leaves a neuron out.
  std::optional<Footprint> footprint;
};

}  // namespace truespike::internal
