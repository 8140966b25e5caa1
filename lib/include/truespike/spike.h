#pragma once

#include <cstdint>

#include "truespike/time.h"

namespace truespike {

// Spikes order as in a spike file: by time, then population, then neuron.
struct Spike {
  Time time;
  uint32_t population = 0;  // In order of declaration, from 0.
  uint32_t neuron = 0;      // Within the population, from 0.

  friend auto operator<=>(const Spike&, const Spike&) = default;
};

}  // namespace truespike
