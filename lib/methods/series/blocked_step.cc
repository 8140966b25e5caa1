#include "methods/series/series_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/series/blocked_step.cc"
#include "hwy/foreach_target.h"

#include "methods/general/mover-inl.h"
#include "methods/series/blocked_bounds-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

struct BlockedMover : AnyReceptors {
  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    const WideMask idle = lanes[kMaxStepMs] == Like(ms, kInfinity);
    const WideVec series_ms = hn::IfThenZeroElse(idle, ms);
    WideVec u = Expand<false>(model, lanes, series_ms, scratch).At(series_ms);
    if (!model.curved && !hn::AllFalse(Wide(), idle)) {
      u = hn::IfThenElse(idle, Drift(lanes, ms), u);
    }
    return {u, Like(u, 0)};
  }

  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const { LookAheadWithBlock(model, lanes); }

  const SeriesModel& model;
  double* scratch;
};

void StepBlocked(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                 double* groups, size_t count) {
  StepLanes(BlockedMover{{layout}, model, scratch}, groups, count);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(StepBlocked);

void BlockedDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepBlocked)(layout_, model_, scratch_.get(), groups, count);
}

}  // namespace truespike::internal
#endif
