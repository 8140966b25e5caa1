#include "neurons/linear/linear_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/linear/linear_step.cc"
#include "hwy/foreach_target.h"

#include "neurons/lanes/mover-inl.h"
#include "neurons/linear/closed_form-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

struct LinearMover : AnyReceptors {
  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    const WideVec bulge = Bulge(layout, lanes, ms);
    const WideVec u = Propagate(layout, lanes, ms);
    if (layout.filtered.empty()) return {u, u};  // Then u is monotone.
    const WideVec start = lanes[kU] * PositivePart(Like(u, 1) - lanes[kLeak] * ms);
    return {u, hn::Max(start, u) + bulge};
  }

  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    lanes.Set(kCalmMs, CalmMs(layout, lanes));
    lanes.Set(kReachMs, hn::Set(Wide(), kInfinity));
  }
};

void StepLinear(const LaneLayout& layout, double* groups, size_t count) {
  StepLanes(LinearMover{{layout}}, groups, count);
}

void SprintLinear(const LaneLayout& layout, double* group, size_t count, Heat& heat) {
  SprintLanes(LinearMover{{layout}}, kInfinity, group, count, heat);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(StepLinear);
HWY_EXPORT(SprintLinear);

void LinearDynamics::Sprint(double* group, size_t count, Heat& heat) {
  HWY_DYNAMIC_DISPATCH(SprintLinear)(layout_, group, count, heat);
}

void LinearDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepLinear)(layout_, groups, count);
}

}  // namespace truespike
#endif
