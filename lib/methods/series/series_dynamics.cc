#include "methods/series/series_dynamics.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/span.h"
#include "methods/polynomial.h"
#include "methods/series/expansion-inl.h"

namespace truespike::internal {

namespace simd = HWY_NAMESPACE;

SeriesDynamics::SeriesDynamics(const Neurons& neurons)
    : Dynamics(neurons),
      model_(neurons, layout_),
      scratch_(hwy::AllocateAligned<double>(
          (3 * model_.blocked.size() * kSeriesRows + 8 * model_.receptors.size() + 1) *
          kLaneGroup)),
      copy_(layout_.rows * kLaneGroup) {}

Lane SeriesDynamics::CopyOf(Lane lane) {
  const Lane copy(copy_.data());
  for (uint32_t row = kLeak; row < layout_.first_input_row; ++row) copy[row] = lane[row];
  return copy;
}

bool SeriesDynamics::TooStiff(Lane lane) const {
  // A receptor that is about as fast as that will soon be spent.
  return std::ranges::none_of(model_.receptors, [&](const SeriesReceptor& receptor) {
    const bool rising = receptor.rises() && lane[receptor.x_row] != 0;
    return (rising || lane[receptor.y_row] != 0) &&
           lane[kMaxStepMs] > 1e-3 * (rising ? receptor.max_step_ms : receptor.decay_max_step_ms);
  });
}

Dynamics::Outlook BlockedDynamics::Search(Lane lane, double /*horizon_ms*/) {
  const double max_step_ms = lane[kMaxStepMs];
  if (std::isinf(max_step_ms)) return model_.curved ? Outlook() : DriftOutlook(lane);
  const auto u = simd::Expand<false>(model_, simd::Lanes<simd::Single>(&CopyOf(lane)[0]),
                                     simd::hn::Zero(simd::Single()), scratch_.get());
  const std::optional<double> root = FirstRootOf(u.FirstLane(), max_step_ms);
  return root ? Outlook{true, NearestSpan(*root)} : Outlook();
}

}  // namespace truespike::internal
