#include "neurons/series/series_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/series/series_step.cc"
#include "hwy/foreach_target.h"

#include "neurons/series/reach-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

template <bool kAffine>
void StepAll(const LaneLayout& layout, const SeriesModel& model, double* groups, size_t count,
             double* scratch) {
  using V = hn::Vec<Wide>;
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes = LanesAt(layout, groups, i);
    const V t = lanes.Take(kStepMs);
    const auto idle = lanes[kReachMs] == Like(t, kInfinity);
    const V series_t = hn::IfThenZeroElse(idle, t);
    V u = Expand<kAffine>(model, lanes, series_t, scratch).At(series_t);
    if (!model.quadratic && !hn::AllFalse(Wide(), idle)) {
      const Decay<V> leak = DecayOver(lanes[kLeak] * t);
      u = hn::IfThenElse(idle, lanes[kU] * leak.end + lanes[kDrive] * t * leak.mean, u);
    }
    ArriveAt(lanes, u);
  }
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes = LanesAt(layout, groups, i);
    ApplyInputs(layout, lanes);
    LookAhead<kAffine>(model, lanes);
  }
}

void StepSeries(const LaneLayout& layout, const SeriesModel& model, double* groups, size_t count,
                double* scratch) {
  (model.affine() ? StepAll<true> : StepAll<false>)(layout, model, groups, count, scratch);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(StepSeries);

void SeriesDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepSeries)(layout_, model_, groups, count, block_series_.data());
}

}  // namespace truespike
#endif
