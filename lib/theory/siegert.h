#pragma once

#include "absl/status/statusor.h"
#include "truespike/theory.h"

namespace truespike::internal::predicting {

using namespace theory;

// A neuron under white noise. Distances in mV.
struct Geometry {
  double threshold;  // Above the mean.
  double gap;        // From reset to threshold.
  double sigma;
};

// For filtered input, the neuron under white noise that has the same rate.
absl::StatusOr<Geometry> MakeGeometry(const Neuron& neuron, const Diffusion& input);

}  // namespace truespike::internal::predicting
