#pragma once

#include <cmath>

namespace truespike::internal {

// Rounding must not decide a tie that is exact as typed. So a net upward jump that lands this close
// to the threshold reaches it, and an asymptote this close to the threshold equals it.
inline constexpr double kTieMv = 1e-11;

// Below the threshold, but by less than any voltage that matters. Its square is still normal.
inline constexpr double kJustBelowMv = -1e-120;

// The voltage that is `u_mv` from the threshold. Rounding does not lift it onto the threshold,
// since a neuron that starts from there fires.
inline double VoltageOf(double u_mv, double threshold_mv) {
  const double v_mv = threshold_mv + u_mv;
  return u_mv < 0 && v_mv >= threshold_mv ? std::nextafter(threshold_mv, -HUGE_VAL) : v_mv;
}

}  // namespace truespike::internal
