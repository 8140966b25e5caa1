#pragma once

#include <optional>

#include "theory/rate_equations.h"

namespace truespike::internal::predicting {

struct FixedPoint {
  Rates rates;
  bool stable = true;  // Whether the rates come back after any small push.
};

// Follows the equations from `start` to a point where they stand still, to 1e-11 relative. If that
// point is unstable, it goes on to a stable one wherever a small push leads to one. Empty if the
// rates run away or do not settle. The cost follows the number of inputs.
std::optional<FixedPoint> FindFixedPoint(const RateEquations& equations, Rates start);

}  // namespace truespike::internal::predicting
