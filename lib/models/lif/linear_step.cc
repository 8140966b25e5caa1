#include "models/lif/linear_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/lif/linear_step.cc"
#include "hwy/foreach_target.h"

#include "methods/general/mover-inl.h"
#include "models/lif/brief_step-inl.h"
#include "models/lif/closed_form-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

struct LinearMover : AnyReceptors {
  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    const WideVec bulge = Bulge(layout, lanes, ms);
    const WideVec u = PropagateEach(lanes, ms);
    if (layout.filtered.empty()) return {u, u};  // Then u is monotone.
    const WideVec start = lanes[kU] * PositivePart(Like(u, 1) - lanes[kLeak] * ms);
    return {u, hn::Max(start, u) + bulge};
  }

  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    lanes.Set(kSafeMs, SafeMs(layout, lanes));
    lanes.Set(kMaxStepMs, hn::Set(Wide(), kInfinity));
  }

  // Each lane takes the form that fits its own step, and a step of length 0 in the other.
  HWY_INLINE WideVec PropagateEach(Lanes<Wide> lanes, WideVec ms) const {
    const WideVec rate = hn::Max(lanes[kLeak], Like(ms, fastest_rate));
    const WideMask brief = ms * rate <= Like(ms, kBriefStep);
    if (hn::AllTrue(Wide(), brief)) return PropagateBriefly(layout, lanes, ms);
    const WideVec u = Propagate(layout, lanes, hn::IfThenZeroElse(brief, ms));
    if (hn::AllFalse(Wide(), brief)) return u;
    return hn::IfThenElse(brief, PropagateBriefly(layout, lanes, hn::IfThenElseZero(brief, ms)), u);
  }

  double fastest_rate;  // Of the receptors, per ms.
};

void StepLinear(const LaneLayout& layout, double fastest_rate, double* groups, size_t count) {
  StepLanes(LinearMover{{layout}, fastest_rate}, groups, count);
}

void SpeculateLinear(const LaneLayout& layout, double fastest_rate, double* groups,
                     std::span<StepSchedule> schedules) {
  SpeculateLanes(LinearMover{{layout}, fastest_rate}, kInfinity, groups, schedules);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(StepLinear);
HWY_EXPORT(SpeculateLinear);

void LinearDynamics::Speculate(double* groups, std::span<StepSchedule> schedules) {
  HWY_DYNAMIC_DISPATCH(SpeculateLinear)(layout_, fastest_rate_, groups, schedules);
}

void LinearDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepLinear)(layout_, fastest_rate_, groups, count);
}

}  // namespace truespike::internal
#endif
