#pragma once

#include <cmath>
#include <cstdint>

#include "truespike/time.h"

namespace truespike::internal {

inline constexpr Time kAttosecond = Time::FromAttoseconds(1);
inline constexpr double kMsPerAttosecond = 1e-15;

// The attoseconds from `start` to a time that is less than 9 s away.
inline int64_t OffsetOf(Time time, Time start) {
  return static_cast<int64_t>((time - start).attoseconds());
}

// A computed or drawn span of ms >= 0 as the nearest time, or Never if it is beyond every run.
// Time::FromMs is for numbers that someone typed.
inline Time NearestSpan(double ms) {
  constexpr auto kScale = static_cast<double>(Time::kAttosecondsPerMs);
  if (!(ms <= Time::kMaxMs)) return Time::Never();
  const auto whole = static_cast<int64_t>(ms);
  // The sum with 2^52 rounds the product to a whole number.
  const double fraction = ((ms - static_cast<double>(whole)) * kScale + 0x1p52) - 0x1p52;
  return Time::FromAttoseconds(absl::int128(whole) * Time::kAttosecondsPerMs +
                               static_cast<int64_t>(fraction));
}

// Through the decimal, since Time::ms() may be a rounding off the double that was typed.
double TypedMs(Time time);

}  // namespace truespike::internal
