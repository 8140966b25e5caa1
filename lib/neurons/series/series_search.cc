#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "base/span.h"
#include "neurons/first_root.h"
#include "neurons/series/expansion-inl.h"
#include "neurons/series/series_dynamics.h"

namespace truespike {
namespace {

namespace simd = HWY_NAMESPACE;
namespace hn = simd::hn;

template <size_t N>
using Polynomial = std::array<double, N>;

// The derivative of that order, up to a positive factor.
template <size_t N>
double Derivative(const Polynomial<N>& p, int order, double t) {
  double sum = p[N - 1];
  for (int n = N - 2; n >= order; --n) sum = sum * t * (n + 1) / (n + 1 - order) + p[n];
  return sum;
}

// For a polynomial whose slope varies by less than a quarter over [0, end], where Newton's method
// must converge, and which is positive at `end`.
template <size_t N>
double OnlyRoot(const Polynomial<N>& p, double end) {
  double t = -p[0] / p[1];
  for (double change = end; std::abs(change) > 1e-9 * end;) {
    double value = p[N - 1];
    double slope = 0;
    for (size_t n = N - 1; n-- > 0;) {
      slope = slope * t + value;
      value = value * t + p[n];
    }
    change = value / slope;
    t -= change;
  }
  return std::clamp(t, 0.0, end);
}

// The first root in [0, end] of a polynomial that starts below 0.
template <size_t N>
std::optional<double> FirstRootOf(const Polynomial<N>& p, double end) {
  double most_rise = 0;     // Of the terms from t^2 on, over t^2.
  double slope_change = 0;  // Likewise, over t.
  double at_end = 0;
  for (size_t n = N - 1; n >= 2; --n) {
    most_rise = most_rise * end + std::max(p[n], 0.0);
    slope_change = slope_change * end + static_cast<double>(n) * std::abs(p[n]);
    at_end = at_end * end + p[n];
  }
  if (p[0] + (p[1] + most_rise * end) * end < 0) return std::nullopt;  // A convex upper bound.
  if (slope_change * end < p[1] / 4) {
    if (p[0] + (p[1] + at_end * end) * end <= 0) return std::nullopt;
    return OnlyRoot(p, end);
  }
  return FirstRoot(
      N - 1, [&](int order, double t) { return Derivative(p, order, t); }, 0, end);
}

template <class V, int kOrder>
std::optional<double> FirstRootOf(const simd::Series<V, kOrder>& series, double end) {
  Polynomial<kOrder + 1> p;
  for (int n = 0; n <= kOrder; ++n) p[n] = hn::GetLane(series[n]);
  return FirstRootOf(p, end);
}

}  // namespace

SeriesDynamics::SeriesDynamics(const Neurons& neurons)
    : Dynamics(neurons),
      model_(neurons, layout_),
      block_series_(3 * model_.blocked.size() * kSeriesRows * kLaneGroup),
      copy_(layout_.rows * kLaneGroup) {}

Dynamics::Outlook SeriesDynamics::Search(Lane lane, double /*horizon_ms*/) {
  const double reach_ms = lane[kReachMs];
  if (std::isinf(reach_ms)) return model_.quadratic ? Outlook() : DriftOutlook(lane);

  const Lane copy(copy_.data());
  for (uint32_t row = kLeak; row < layout_.first_input_row; ++row) copy[row] = lane[row];
  const simd::Lanes<simd::Single> lanes(copy_.data());
  const auto now = hn::Zero(simd::Single());
  const std::optional<double> root =
      model_.affine()
          ? FirstRootOf(simd::Expand<true>(model_, lanes, now, block_series_.data()), reach_ms)
          : FirstRootOf(simd::Expand<false>(model_, lanes, now, block_series_.data()), reach_ms);
  return root ? Outlook{true, NearestSpan(*root)} : Outlook();
}

}  // namespace truespike
