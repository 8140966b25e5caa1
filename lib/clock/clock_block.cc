#include "clock/clock_block.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/elementary.h"
#include "base/span.h"
#include "clock/propagator.h"

namespace truespike::internal::stepping {

ClockBlock::ClockBlock(const Neurons& neurons, const Block& block, const Grid& grid)
    : neurons_(neurons), block_(block), grid_(grid) {
  size_t sites = 0;
  for (size_t r = 0; r < neurons.receptors.size(); ++r) {
    if (!neurons.receptors[r].filtered()) deltas_.push_back(r);
    first_sites_.push_back(sites);
    sites += neurons.receptors[r].placement.nodes.size();
  }
  inputs_.resize(sites * block.size);
}

// Conductances act first and together, then the jumps.
double ClockBlock::TakeDeltaInputs(uint32_t neuron, double v_mv, double per_pf) {
  double jump_mv = 0;
  double total_ns_ms = 0;
  double pull = 0;  // The sum of g (reversal - V).
  for (const uint16_t r : deltas_) {
    const double weight = std::exchange(Receive(r)[neuron], {}).weight;
    if (const auto& reversal_mv = neurons_.receptors[r].reversal_mv) {
      total_ns_ms += weight;
      pull += weight * (*reversal_mv - v_mv);
    } else {
      jump_mv += weight;
    }
  }
  if (total_ns_ms > 0) v_mv -= pull / total_ns_ms * Expm1(-total_ns_ms * per_pf);
  return v_mv + jump_mv;
}

// Both explicit schemes amplify a decaying term once the step is twice its time constant.
std::string ClockBlock::WarnIfUnstable(const std::string& population, double fastest_ms) const {
  for (const Receptor& receptor : neurons_.receptors) {
    if (receptor.filtered()) fastest_ms = std::min(fastest_ms, FastestMs(receptor));
  }
  if (grid_.scheme == ClockScheme::kGrid || grid_.dt.ms() < 2 * fastest_ms) return "";
  return absl::StrFormat(
      "the scheme is unstable for population %s: the step is at least twice its time constant of "
      "%g ms",
      population, fastest_ms);
}

void ClockBlock::FailAsUnstable() {
  failure_ = absl::StrFormat("a step of %g ms is too long for it", grid_.dt.ms());
}

Time ClockBlock::Crossing(Time from, double from_mv, Time end, double end_mv, double threshold_mv) {
  const double part = std::clamp((threshold_mv - from_mv) / (end_mv - from_mv), 0., 1.);
  return std::clamp(from + NearestSpan(part * (end - from).ms()), from + kAttosecond, end);
}

}  // namespace truespike::internal::stepping
