#include "methods/polynomial.h"

#include <algorithm>
#include <cmath>

#include "methods/first_root.h"

namespace truespike::internal {
namespace {

struct Tangent {
  double value;
  double slope;
};

Tangent TangentAt(std::span<const double> p, double t) {
  Tangent at = {p.back(), 0};
  for (size_t n = p.size() - 1; n-- > 0;) at = {at.value * t + p[n], at.slope * t + at.value};
  return at;
}

// The least and the greatest p'' over [0, end], or bounds on them.
std::pair<double, double> BendsOf(std::span<const double> p, double end) {
  double least = 0;
  double most = 0;
  for (size_t n = p.size() - 1; n > 2; --n) {
    const double term = static_cast<double>(n * (n - 1)) * p[n];
    least = (least + std::min(term, 0.0)) * end;
    most = (most + std::max(term, 0.0)) * end;
  }
  return {2 * p[2] + least, 2 * p[2] + most};
}

}  // namespace

double ScaledDerivative(std::span<const double> p, int order, double t) {
  double sum = p.back();
  for (int n = static_cast<int>(p.size()) - 2; n >= order; --n) {
    sum = sum * (t * (n + 1) / (n + 1 - order)) + p[n];
  }
  return sum;
}

// Newton's method from the left, with p' raised by what p'' can add to it over the step, never
// passes a root. One that grazes is left to the chain of all derivatives.
std::optional<double> FirstRootOf(std::span<const double> p, double end) {
  constexpr int kMostSteps = 10;
  const auto [least_bend, most_bend] = BendsOf(p, end);
  double t = 0;
  Tangent at = {p[0], p[1]};
  for (int steps = 0; steps < kMostSteps; ++steps, at = TangentAt(p, t)) {
    if (at.value >= 0) return t;
    const double square = at.slope * at.slope - 2 * most_bend * at.value;
    if (square < 0 || (at.slope <= 0 && most_bend <= 0)) return std::nullopt;
    const double sum = std::sqrt(square) + std::abs(at.slope);
    const double step = at.slope > 0 ? -2 * at.value / sum : sum / most_bend;
    t += step;
    if (t > end) return std::nullopt;
    const bool steep = 4 * std::max(most_bend, -least_bend) * step < at.slope;
    if (steep && (most_bend - least_bend) * step * step < 1e-16 * at.slope) return t;
  }
  return FirstRoot(
      static_cast<int>(p.size()) - 1,
      [&](int order, double x) { return ScaledDerivative(p, order, x); }, t, end);
}

}  // namespace truespike::internal
