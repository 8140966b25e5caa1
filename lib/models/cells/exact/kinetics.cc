#include "models/cells/exact/kinetics.h"

#include "base/elementary.h"
#include "models/cells/exact/kinetics-inl.h"

namespace truespike::internal {

double Relaxation::After(double x, double ms) const {
  return x - (steady_state - x) * Expm1(-rate_per_ms * ms);
}

Relaxation RelaxationOf(const Gate& gate, double v_mv, double calcium_mmolar) {
  namespace simd = HWY_NAMESPACE;
  namespace hn = simd::hn;
  const auto [gain, rate] = simd::KineticsOf(gate, hn::Set(simd::Single(), v_mv),
                                             hn::Set(simd::Single(), calcium_mmolar));
  return {hn::GetLane(gain / rate), hn::GetLane(rate)};
}

}  // namespace truespike::internal
