#pragma once

#include <string_view>

#include "absl/status/status.h"
#include "truespike/theory.h"

namespace truespike::internal::predicting {

using namespace theory;

// A jump that lands this close to threshold reaches it, and an asymptote this close does not.
inline constexpr double kTieMv = 1e-11;

// Each of these refuses what is not finite too, and names the parameter.
absl::Status CheckFinite(std::string_view name, double value);
absl::Status CheckPositive(std::string_view name, double value);
absl::Status CheckNotNegative(std::string_view name, double value);

absl::Status CheckNeuron(const Neuron& neuron);

}  // namespace truespike::internal::predicting
