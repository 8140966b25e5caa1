#include "neurons/series/series_dynamics.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/span.h"
#include "neurons/series/expansion-inl.h"
#include "neurons/series/polynomial.h"

namespace truespike {

namespace simd = HWY_NAMESPACE;

std::unique_ptr<Dynamics> MakeSeriesDynamics(const Neurons& neurons) {
  const auto blocked = [](const Receptor& receptor) {
    return receptor.filtered() && receptor.magnesium_block.value_or(MagnesiumBlock()).strength != 0;
  };
  if (std::ranges::any_of(neurons.receptors, blocked))
    return std::make_unique<BlockedDynamics>(neurons);
  if (neurons.model == Neurons::Model::kQif) return std::make_unique<QuadraticDynamics>(neurons);
  return std::make_unique<ConductanceDynamics>(neurons);
}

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
           lane[kReachMs] > 1e-3 * (rising ? receptor.reach_ms : receptor.decay_reach_ms);
  });
}

Dynamics::Outlook BlockedDynamics::Search(Lane lane, double /*horizon_ms*/) {
  const double reach_ms = lane[kReachMs];
  if (std::isinf(reach_ms)) return model_.quadratic ? Outlook() : DriftOutlook(lane);
  const auto u = simd::Expand<false>(model_, simd::Lanes<simd::Single>(&CopyOf(lane)[0]),
                                     simd::hn::Zero(simd::Single()), scratch_.get());
  const std::optional<double> root = FirstRootOf(u.FirstLane(), reach_ms);
  return root ? Outlook{true, NearestSpan(*root)} : Outlook();
}

}  // namespace truespike
