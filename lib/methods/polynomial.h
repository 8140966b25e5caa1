#pragma once

#include <optional>
#include <span>

// Polynomials, as their coefficients from t^0 on.

namespace truespike::internal {

// The derivative of that order at t, up to a positive factor.
double ScaledDerivative(std::span<const double> p, int order, double t);

// The first root in [0, end] of a polynomial that starts below 0. Its degree is at least 2.
std::optional<double> FirstRootOf(std::span<const double> p, double end);

}  // namespace truespike::internal
