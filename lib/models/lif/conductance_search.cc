#include <algorithm>
#include <cmath>

#include "base/span.h"
#include "methods/first_root.h"
#include "methods/polynomial.h"
#include "models/lif/conductance_dynamics.h"
#include "models/lif/quadrature-inl.h"

namespace truespike::internal {

namespace simd = HWY_NAMESPACE;
namespace hn = simd::hn;

// By the Taylor series of u as far as that holds, which is the whole maximum step unless A is
// large.
Dynamics::Outlook ConductanceDynamics::Search(Lane lane, double horizon_ms) {
  const double max_step_ms = lane[kMaxStepMs];
  if (std::isinf(max_step_ms)) return DriftOutlook(lane);

  const simd::Lanes<simd::Single> lanes(&CopyOf(lane)[0]);
  const double rate = hn::GetLane(simd::MembraneRate(model_.receptors, lanes));
  const double end_ms = std::min(max_step_ms, kLongestStep / rate);
  const auto u = simd::Expand<true>(model_, lanes, hn::Zero(simd::Single()), nullptr);
  std::optional<double> root = FirstRootOf(u.FirstLane(), end_ms);
  if (!root && end_ms < max_step_ms) {
    if (end_ms > horizon_ms) return {false, NearestSpan(end_ms)};
    root = SearchStiff(lane, end_ms);
  }
  return root ? Outlook{true, NearestSpan(*root)} : Outlook();
}

// exp(G) u has the sign of u and the derivative exp(G) J, so u, J, J', ... form a Rolle chain.
std::optional<double> ConductanceDynamics::SearchStiff(Lane lane, double begin_ms) {
  const auto zero = hn::Zero(simd::Single());
  const simd::Lanes<simd::Single> lanes(&CopyOf(lane)[0]);
  const auto j =
      simd::ExpandReceptors<kAffineOrder, false>(model_, lanes, zero, zero, nullptr).j.FirstLane();
  const auto level_at = [&](int level, double ms) {
    return level == 0 ? UAfter(lane, ms) : ScaledDerivative(j, level - 1, ms);
  };
  return FirstRoot(static_cast<int>(j.size()), level_at, begin_ms, lane[kMaxStepMs]);
}

}  // namespace truespike::internal
