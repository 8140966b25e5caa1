#include "neurons/linear/linear_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/linear/linear_step.cc"
#include "hwy/foreach_target.h"

#include "neurons/linear/closed_form-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

// Two short loops let the processor overlap more vectors than one long loop would.
void StepLinear(const LaneLayout& layout, double* groups, size_t count) {
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes = LanesAt(layout, groups, i);
    ArriveAt(lanes, Propagate(layout, lanes, lanes.Take(kStepMs)));
  }
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes = LanesAt(layout, groups, i);
    ApplyInputs(layout, lanes);
    lanes.Set(kCalmMs, CalmMs(layout, lanes));
    lanes.Set(kReachMs, hn::Set(Wide(), kInfinity));
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(StepLinear);

void LinearDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepLinear)(layout_, groups, count);
}

}  // namespace truespike
#endif
