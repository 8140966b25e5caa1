#include "methods/general/neuron_store.h"
#include "methods/general/step_schedule.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/general/schedule_finish.cc"
#include "hwy/foreach_target.h"

#include "methods/general/step-inl.h"
#include "methods/inbox/offsets-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

template <class Enum>
HWY_INLINE WholeVec Choose(WholeMask mask, Enum yes, Enum no) {
  return hn::IfThenElse(mask, hn::Set(Whole(), static_cast<int64_t>(yes)),
                        hn::Set(Whole(), static_cast<int64_t>(no)));
}

HWY_INLINE void FinishVector(StepSchedule& schedule, size_t lane, Lanes<Wide> lanes,
                             const Origin& start, WholeVec stop) {
  const Whole d;
  const WholeVec end = hn::Load(d, &schedule.end[lane]);
  const WholeVec release = hn::Load(d, &schedule.release[lane]);
  const WholeMask held = end < release;
  const WholeMask steps = hn::Or(held, hn::RebindMask(d, lanes[kSafeMs] >= lanes[kMaxStepMs]));
  const auto ms = hn::IfThenElse(hn::RebindMask(Wide(), steps), lanes[kMaxStepMs], lanes[kSafeMs]);
  const WholeVec span = NearestOffsets(ms);
  const WholeVec safe = hn::IfThenElse(hn::And(held, release < end + span), release, end + span);
  start.Store(end, &schedule.anchor[lane]);
  start.Store(safe, &schedule.safe_until[lane]);
  hn::Store(Choose(steps, NeuronTiming::Due::kStep, NeuronTiming::Due::kSearch), d,
            &schedule.due[lane]);

  const auto in_range = hn::And(ms >= Like(ms, 0), ms < Like(ms, kNearMs));
  const WholeMask through = hn::AndNot(safe < stop, hn::RebindMask(d, in_range));
  const WholeMask stays = hn::Or(hn::MaskFromVec(hn::Load(d, &schedule.unproven[lane])),
                                 end == hn::Load(d, &schedule.begin[lane]));
  const WholeVec outcome =
      hn::IfThenElse(stays, hn::Set(d, StepSchedule::kNotStarted),
                     Choose(through, StepSchedule::kThrough, StepSchedule::kNoOutlook));
  hn::Store(outcome, d, &schedule.outcome[lane]);
}

}  // namespace

void FinishVectors(std::span<StepSchedule> schedules, const Slice& slice, size_t group_size,
                   double* group) {
  const Origin start(slice.start);
  const WholeVec stop = hn::Set(Whole(), slice.stop);
  for (StepSchedule& schedule : schedules) {
    for (size_t lane = 0; lane < schedule.lane_count; lane += hn::Lanes(Whole())) {
      FinishVector(schedule, lane, Lanes<Wide>(group + lane), start, stop);
    }
    group += group_size;
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(FinishVectors);

void FinishSchedules(std::span<StepSchedule> schedules, const Slice& slice,
                     const LaneLayout& layout, double* groups) {
  HWY_DYNAMIC_DISPATCH(FinishVectors)(schedules, slice, layout.group_size(), groups);
}

}  // namespace truespike::internal
#endif
