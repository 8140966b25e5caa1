#include "methods/general/dynamics.h"

#include <algorithm>
#include <cmath>

#include "base/elementary.h"
#include "base/span.h"

namespace truespike::internal {
namespace {

// A ramp with round parameters crosses at a round time, where an input or the end of the run may
// well fall too. Rounding must not decide that tie, so a time that is within its own rounding error
// of a multiple of 1e-6 ms is taken to be that multiple.
Time AsTyped(double ms, double error_ms) {
  constexpr int64_t kRound = Time::kAttosecondsPerMs / 1'000'000;
  const Time computed = NearestSpan(ms);
  const Time round = Time::FromAttoseconds((computed.attoseconds() + kRound / 2) / kRound * kRound);
  return std::abs((round - computed).ms()) <= std::min(error_ms, 1e-12) ? round : computed;
}

}  // namespace

Dynamics::Outlook Dynamics::DriftOutlook(Lane lane) {
  if (lane[kDrive] <= 0) return {};
  const double ramp_ms = -lane[kU] / lane[kDrive];
  if (lane[kLeak] != 0) return {true, NearestSpan(Log1p(lane[kLeak] * ramp_ms) / lane[kLeak])};
  const double error_mv = 0x1p-50 * (std::abs(lane[kThreshold]) - lane[kU]);
  return {true, AsTyped(ramp_ms, error_mv / lane[kDrive])};
}

}  // namespace truespike::internal
