#include "methods/scaled/mode_sum.h"

#include <algorithm>
#include <cmath>

#include "base/elementary.h"
#include "methods/first_root.h"

namespace truespike::internal {
namespace {

// For a crossing that the parabolas do not settle. After u and u', each level of the Rolle chain
// removes one more mode.
std::optional<double> IsolateCrossing(const ModeSum& sum, const Stretch& stretch, double from_ms) {
  const auto level_at = [&](int level, double ms) {
    double total = level == 0 ? sum.asymptote_mv : 0;
    for (size_t k = 0; k < stretch.modes; ++k) {
      const double rate = stretch.rate_per_ms[k];
      double term = sum.amplitudes[k] * stretch.at_start[k] * Exp(-rate * ms);
      for (int i = 0; i < level; ++i) term *= (i == 0 ? 0 : stretch.rate_per_ms[i - 1]) - rate;
      total += term;
    }
    return total;
  };
  return FirstRoot(static_cast<int>(stretch.modes), level_at, from_ms, stretch.ms);
}

}  // namespace

double ModeSum::StartMv(const Stretch& stretch) const {
  double u = asymptote_mv;
  for (size_t k = 0; k < stretch.modes; ++k) u += amplitudes[k] * stretch.at_start[k];
  return u;
}

// Steps to the first root of a parabola that lies above u. That never passes a crossing, and
// converges quadratically on an ordinary one.
std::optional<double> ModeSum::FirstCrossingMs(const Stretch& stretch) const {
  constexpr int kMostSteps = 12;
  double ms = 0;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    double gap = -asymptote_mv;
    double slope = 0;
    double most_bend = 0;  // The bounds on u'' from here to the horizon.
    double least_bend = 0;
    for (size_t k = 0; k < stretch.modes; ++k) {
      const double rate = stretch.rate_per_ms[k];
      const double value = amplitudes[k] * stretch.at_start[k] * (ms == 0 ? 1 : Exp(-rate * ms));
      const double last = amplitudes[k] * stretch.at_end[k];
      gap -= value;
      slope -= rate * value;
      most_bend += rate * rate * std::max(value, last);
      least_bend += rate * rate * std::min(value, last);
    }
    if (gap <= 0) return ms;
    const double discriminant = slope * slope + 2 * most_bend * gap;
    if (discriminant < 0 || (slope <= 0 && most_bend <= 0)) return std::nullopt;
    const double sum = std::sqrt(discriminant) + std::abs(slope);
    const double step = slope > 0 ? 2 * gap / sum : sum / most_bend;
    ms += step;
    if (ms > stretch.ms) return std::nullopt;
    // The parabola below u has a root too, and within a few attoseconds of this one.
    const double bend = std::max(most_bend, -least_bend);
    if (4 * bend * step < slope && (most_bend - least_bend) * step * step < 1e-15 * slope)
      return ms;
  }
  return IsolateCrossing(*this, stretch, ms);
}

}  // namespace truespike::internal
