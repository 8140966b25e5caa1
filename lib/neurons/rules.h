#pragma once

namespace truespike {

// Rounding must not decide a tie that is exact as typed. So a net upward jump that lands this close
// to the threshold reaches it, and an asymptote this close to the threshold equals it.
inline constexpr double kTieMv = 1e-11;

}  // namespace truespike
