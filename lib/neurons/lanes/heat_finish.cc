#include "neurons/lanes/heat.h"
#include "neurons/lanes/roster.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/lanes/heat_finish.cc"
#include "hwy/foreach_target.h"

#include "neurons/inbox/offsets-inl.h"
#include "neurons/lanes/step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
namespace {

template <class Enum>
HWY_INLINE WholeVec Choose(WholeMask mask, Enum yes, Enum no) {
  return hn::IfThenElse(mask, hn::Set(Whole(), static_cast<int64_t>(yes)),
                        hn::Set(Whole(), static_cast<int64_t>(no)));
}

HWY_INLINE void FinishVector(Heat& heat, size_t lane, Lanes<Wide> lanes, const Origin& start,
                             WholeVec stop) {
  const Whole d;
  const WholeVec end = hn::Load(d, &heat.end[lane]);
  const WholeVec release = hn::Load(d, &heat.release[lane]);
  const WholeMask held = end < release;
  const WholeMask steps = hn::Or(held, hn::RebindMask(d, lanes[kCalmMs] >= lanes[kReachMs]));
  const auto ms = hn::IfThenElse(hn::RebindMask(Wide(), steps), lanes[kReachMs], lanes[kCalmMs]);
  const WholeVec span = NearestOffsets(ms);
  const WholeVec calm = hn::IfThenElse(hn::And(held, release < end + span), release, end + span);
  start.Store(end, &heat.anchor[lane]);
  start.Store(calm, &heat.calm_until[lane]);
  hn::Store(Choose(steps, Course::Due::kStep, Course::Due::kSearch), d, &heat.due[lane]);

  const auto in_range = hn::And(ms >= Like(ms, 0), ms < Like(ms, kNearMs));
  const WholeMask through = hn::AndNot(calm < stop, hn::RebindMask(d, in_range));
  const WholeMask stays = hn::Or(hn::MaskFromVec(hn::Load(d, &heat.doubtful[lane])),
                                 end == hn::Load(d, &heat.begin[lane]));
  const WholeVec outcome = hn::IfThenElse(stays, hn::Set(d, Heat::kNotStarted),
                                          Choose(through, Heat::kThrough, Heat::kNoOutlook));
  hn::Store(outcome, d, &heat.outcome[lane]);
}

}  // namespace

void FinishVectors(std::span<Heat> heats, const Slice& slice, size_t group_size, double* group) {
  const Origin start(slice.start);
  const WholeVec stop = hn::Set(Whole(), slice.stop);
  for (Heat& heat : heats) {
    for (size_t lane = 0; lane < heat.lane_count; lane += hn::Lanes(Whole())) {
      FinishVector(heat, lane, Lanes<Wide>(group + lane), start, stop);
    }
    group += group_size;
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(FinishVectors);

void FinishHeats(std::span<Heat> heats, const Slice& slice, const LaneLayout& layout,
                 double* groups) {
  HWY_DYNAMIC_DISPATCH(FinishVectors)(heats, slice, layout.group_size(), groups);
}

}  // namespace truespike
#endif
