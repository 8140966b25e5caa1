#include <algorithm>

#include "methods/general/step_schedule.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/general/schedule_plan.cc"
#include "hwy/foreach_target.h"

#include "methods/inbox/input_sort-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

HWY_INLINE WholeVec NoReceptor() { return hn::Set(Whole(), PackedInput::kNoReceptor); }

HWY_INLINE WholeVec TimeOf(const Entry& entry) {
  const auto key = hn::BitCast(hn::RebindToUnsigned<Whole>(), entry.key);
  return hn::BitCast(Whole(), hn::ShiftRight<PackedInput::kReceptorBits>(key));
}

// An input to no receptor.
HWY_INLINE Entry NothingAt(WholeVec time) {
  return {hn::Or(hn::ShiftLeft<PackedInput::kReceptorBits>(time), NoReceptor()), hn::Zero(Wide())};
}

// Makes the first two entries one in the lanes where both go to one receptor at one time. A sum of
// two has no order and needs no compensation. A third stays, and makes the lane unproven.
HWY_INLINE void MergeTwins(Entry* first, const Entry* last) {
  const WholeMask twins = hn::And(first[0].key == first[1].key, first[0].key < last->key);
  if (hn::AllFalse(Whole(), twins)) return;
  const auto mask = hn::RebindMask(Wide(), twins);
  first->weight = hn::IfThenElse(mask, first[0].weight + first[1].weight, first->weight);
  for (Entry* entry = first + 1; entry != last; ++entry) {
    *entry = {hn::IfThenElse(twins, entry[1].key, entry->key),
              hn::IfThenElse(mask, entry[1].weight, entry->weight)};
  }
}

// Writes the steps of one vector of lanes.
class ScheduleWriter {
 public:
  HWY_INLINE ScheduleWriter(StepSchedule& schedule, size_t lane, const Slice& slice,
                            int64_t max_step)
      : schedule_(schedule),
        lane_(lane),
        next_(schedule.steps.data()),
        stop_(hn::Set(Whole(), slice.stop)),
        tie_(hn::Set(Whole(), slice.tie + 1)),
        max_step_(hn::Set(Whole(), max_step)),
        brief_(hn::Set(Whole(), std::min(max_step, kMantissa - 1))) {
    const Origin start(slice.start);
    const WholeVec anchor = start.Load(&schedule.anchor[lane]);
    unproven_ = anchor < hn::Set(Whole(), -std::min(max_step, Slice::kFar / 2));
    now_ = hn::IfThenElse(unproven_, stop_, anchor);
    release_ = start.Load(&schedule.held_until[lane]);
    hn::Store(now_, Whole(), &schedule.begin[lane]);
    hn::Store(release_, Whole(), &schedule.release[lane]);
  }

  // Adds the release to the sorted inputs, and ends them with one at the stop, which it returns.
  HWY_INLINE Entry* Complete(Entry* sorted, size_t count) const {
    const Entry none = NothingAt(stop_);
    if (!hn::AllFalse(Whole(), unproven_)) [[unlikely]] {
      for (size_t i = 0; i < count; ++i) {
        sorted[i].key = hn::IfThenElse(unproven_, none.key, sorted[i].key);
      }
    }
    const WholeMask released = hn::And(now_ < release_, release_ < stop_);
    if (!hn::AllFalse(Whole(), released)) {
      Insert(sorted, count++, NothingAt(hn::IfThenElse(released, release_, stop_)));
    }
    sorted[count] = none;
    return sorted + count;
  }

  // Steps to an input, in the lanes where it is before the stop. `last` is the end of the inputs.
  HWY_INLINE void Take(Entry* entry, const Entry* last) {
    const WholeVec time = TimeOf(*entry);
    const WholeMask real = time < stop_;
    const WholeVec span = hn::IfThenElseZero(real, time - now_);
    const WholeMask tied = hn::And(real, hn::Or(span < tie_, entry[0].key == entry[1].key));
    unproven_ = hn::Or(unproven_, hn::And(real, stop_ - time < tie_));
    if (hn::AllFalse(Whole(), hn::Or(tied, brief_ < span))) [[likely]] {
      Append(span, SmallToDouble(span), *entry);
      return;
    }
    MergeTwins(entry, last);
    Approach(time);
    unproven_ = hn::Or(unproven_, hn::And(real, time - now_ < tie_));
    const WholeVec rest = hn::IfThenElseZero(real, time - now_);
    Append(rest, hn::ConvertTo(Wide(), rest), *entry);
  }

  HWY_INLINE void Finish() {
    Approach(stop_);
    hn::Store(now_, Whole(), &schedule_.end[lane_]);
    hn::Store(hn::VecFromMask(Whole(), unproven_), Whole(), &schedule_.unproven[lane_]);
    schedule_.step_count[lane_] = next_ - schedule_.steps.data();
  }

 private:
  // Takes full steps until `time` is within one step. A lane that is too far off skips there.
  HWY_INLINE void Approach(WholeVec time) {
    for (auto far = now_ + max_step_ < time; !hn::AllFalse(Whole(), far);
         far = now_ + max_step_ < time) {
      if (full_steps_ == StepSchedule::kMostFullSteps) {
        unproven_ = hn::Or(unproven_, far);
        now_ = hn::IfThenElse(far, time, now_);
        return;
      }
      ++full_steps_;
      const WholeVec span = hn::IfThenElseZero(far, max_step_);
      Append(span, hn::ConvertTo(Wide(), span), NothingAt(time));
    }
  }

  HWY_INLINE void Append(WholeVec span, hn::Vec<Wide> attoseconds, const Entry& input) {
    StepSchedule::Step& step = *next_++;
    // The same two roundings as in Time::ms.
    hn::Store(attoseconds / hn::Set(Wide(), Time::kAttosecondsPerMs), Wide(), &step.ms[lane_]);
    hn::Store(input.weight, Wide(), &step.weight[lane_]);
    hn::Store(hn::And(input.key, NoReceptor()), Whole(), &step.receptor[lane_]);
    hn::Store(hn::VecFromMask(Whole(), now_ < release_), Whole(), &step.pinned[lane_]);
    now_ = now_ + span;
  }

  StepSchedule& schedule_;
  size_t lane_;
  StepSchedule::Step* next_;
  size_t full_steps_ = 0;
  WholeVec stop_;
  WholeVec tie_;  // Events less than this apart are left to the GeneralStepper.
  WholeVec max_step_;
  WholeVec brief_;  // A span up to this is within one step, and quick to convert.
  WholeVec now_;
  WholeVec release_;
  WholeMask unproven_;
};

}  // namespace

void PlanVectors(std::span<StepSchedule> schedules, const Slice& slice, int64_t max_step) {
  Entry sorted[Inboxes::kCapacity + 2];
  for (StepSchedule& schedule : schedules) {
    for (size_t lane = 0; lane < schedule.lane_count; lane += hn::Lanes(Whole())) {
      for (size_t i = 0; i < schedule.input_count; ++i)
        sorted[i] = LoadEntry(&schedule.inputs[i][lane]);
      SortEntries(sorted, schedule.input_count);
      ScheduleWriter writer(schedule, lane, slice, max_step);
      const Entry* const last = writer.Complete(sorted, schedule.input_count);
      for (Entry* entry = sorted; entry != last; ++entry) writer.Take(entry, last);
      writer.Finish();
    }
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(PlanVectors);

void PlanSchedules(std::span<StepSchedule> schedules, const Slice& slice, int64_t max_step) {
  HWY_DYNAMIC_DISPATCH(PlanVectors)(schedules, slice, max_step);
}

}  // namespace truespike::internal
#endif
