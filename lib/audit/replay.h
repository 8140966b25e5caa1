#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "network/population.h"
#include "truespike/time.h"

namespace truespike::internal::audit {

struct Arrival {
  Time time;
  double weight = 0;
  uint16_t receptor = 0;
  bool rounded = false;        // Whether the time is only as good as the spike file's.
  bool inexact = false;        // Whether it follows from a crossing, so that it may tie.
  bool after_round_0 = false;  // It comes from a neuron without delay.
  Time postponed_by = {};      // To join the inputs that it ties with.
};

void SortByTime(std::vector<Arrival>& arrivals);

// The end of an interval: when the neuron is reset, and how far a copy that is not reset runs on.
struct Cut {
  Time reset;
  Time horizon;
};

// Runs one exact neuron through sorted arrivals and cuts. For each cut, returns the first time
// between the reset before it and its horizon at which the neuron would fire, or Never. Returns
// nothing if the neuron is too stiff to follow.
std::vector<Time> Replay(const Neurons& neurons, uint32_t neuron, std::span<const Arrival> arrivals,
                         std::span<const Cut> cuts);

}  // namespace truespike::internal::audit
