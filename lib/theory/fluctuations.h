#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "theory/operating_point.h"

namespace truespike::internal::predicting {

// Below this CV neurons count as regular, and their resonances are too sharp for what follows.
inline constexpr double kRegularCv = 0.3;

// What the steady rate of a population in a loop leaves out. Errors are relative, of first order,
// and include the feedback through the loop.
struct Fluctuations {
  bool oscillates = false;       // The asynchronous state is unstable, and the errors mean nothing.
  double correlation_error = 0;  // From spike trains that are neither Poisson nor independent.
  double overshoot_error = 0;    // From jumps that overshoot the threshold.
};

// For each population of a recurrent stage, given a typical neuron of each. Empty
// if they are too many, or if one has no leak or fires regularly. docs/theory.md has the formulas.
std::vector<Fluctuations> FluctuationsOf(std::span<const uint32_t> populations,
                                         std::span<const OperatingPoint> typical);

}  // namespace truespike::internal::predicting
