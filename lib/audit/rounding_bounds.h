#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "audit/replay.h"
#include "compare/trains.h"
#include "network/population.h"

namespace truespike::internal::audit {

// How early and how late a neuron can fire in one interval. Either may be Never.
struct FiringRange {
  Time earliest;
  Time latest;
};

// What the rounding of a spike file can do to the neurons of a population.
//
// Each recorded time, of an input or of a reset, may be off by up to `slack`. Trying all of these
// is impossible, but the voltage is a scalar, so a neuron that gets more current at every instant
// stays above one that gets less. Two replays therefore enclose them all: an eager one, in which
// every uncertainty is settled toward firing, and a reluctant one. For brief kernels it is enough,
// and far less wasteful, that the charge comes sooner: see KernelShift.
class RoundingBounds {
 public:
  RoundingBounds(const Neurons& neurons, Time slack);

  // One range for each recorded spike, and one for the time from the last to `end`. A replay runs
  // on for `overrun` beyond a spike.
  std::vector<FiringRange> Ranges(uint32_t neuron, std::span<const Arrival> arrivals,
                                  const Train& spikes, Time overrun, Time end) const;

 private:
  class BiasedArrivals;

  const Neurons& neurons_;
  Time slack_;
  double floor_mv_;  // Below any voltage that a neuron takes.
  double ceiling_mv_;

  // The neurons of the two replays. A filtered conductance that reverses below the threshold may
  // excite or inhibit, so it is split in two that reverse at the floor and at the ceiling. Each
  // filtered receptor also gets a current for its margins, and a last receptor takes jumps of V.
  Neurons widened_;
  std::vector<uint16_t> floor_receptors_;   // For each receptor its other part, or else itself.
  std::vector<uint16_t> margin_receptors_;  // For each receptor, if it is filtered.
};

}  // namespace truespike::internal::audit
