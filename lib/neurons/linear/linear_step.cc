#include "neurons/linear/linear_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/linear/linear_step.cc"
#include "hwy/foreach_target.h"

#include "neurons/lanes/mover-inl.h"
#include "neurons/linear/brief_step-inl.h"
#include "neurons/linear/closed_form-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

struct LinearMover : AnyReceptors {
  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    const WideVec bulge = Bulge(layout, lanes, ms);
    const WideVec u = PropagateEach(lanes, ms);
    if (layout.filtered.empty()) return {u, u};  // Then u is monotone.
    const WideVec start = lanes[kU] * PositivePart(Like(u, 1) - lanes[kLeak] * ms);
    return {u, hn::Max(start, u) + bulge};
  }

  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    lanes.Set(kCalmMs, CalmMs(layout, lanes));
    lanes.Set(kReachMs, hn::Set(Wide(), kInfinity));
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

void SprintLinear(const LaneLayout& layout, double fastest_rate, double* groups,
                  std::span<Heat> heats) {
  SprintLanes(LinearMover{{layout}, fastest_rate}, kInfinity, groups, heats);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(StepLinear);
HWY_EXPORT(SprintLinear);

void LinearDynamics::Sprint(double* groups, std::span<Heat> heats) {
  HWY_DYNAMIC_DISPATCH(SprintLinear)(layout_, fastest_rate_, groups, heats);
}

void LinearDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepLinear)(layout_, fastest_rate_, groups, count);
}

}  // namespace truespike
#endif
