#include <algorithm>

#include "neurons/lanes/heat.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/lanes/heat_plan.cc"
#include "hwy/foreach_target.h"

#include "neurons/inbox/input_sort-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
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
// two has no order and needs no compensation. A third stays, and makes the lane doubtful.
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
class Timetable {
 public:
  HWY_INLINE Timetable(Heat& heat, size_t lane, const Slice& slice, int64_t reach)
      : heat_(heat),
        lane_(lane),
        next_(heat.steps.data()),
        stop_(hn::Set(Whole(), slice.stop)),
        tie_(hn::Set(Whole(), slice.tie + 1)),
        reach_(hn::Set(Whole(), reach)),
        brief_(hn::Set(Whole(), std::min(reach, kMantissa - 1))) {
    const Origin start(slice.start);
    const WholeVec anchor = start.Load(&heat.anchor[lane]);
    doubtful_ = anchor < hn::Set(Whole(), -std::min(reach, Slice::kFar / 2));
    now_ = hn::IfThenElse(doubtful_, stop_, anchor);
    release_ = start.Load(&heat.held_until[lane]);
    hn::Store(now_, Whole(), &heat.begin[lane]);
    hn::Store(release_, Whole(), &heat.release[lane]);
  }

  // Adds the release to the sorted inputs, and ends them with one at the stop, which it returns.
  HWY_INLINE Entry* Complete(Entry* sorted, size_t count) const {
    const Entry none = NothingAt(stop_);
    if (!hn::AllFalse(Whole(), doubtful_)) [[unlikely]] {
      for (size_t i = 0; i < count; ++i) {
        sorted[i].key = hn::IfThenElse(doubtful_, none.key, sorted[i].key);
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
    doubtful_ = hn::Or(doubtful_, hn::And(real, stop_ - time < tie_));
    if (hn::AllFalse(Whole(), hn::Or(tied, brief_ < span))) [[likely]] {
      Append(span, SmallToDouble(span), *entry);
      return;
    }
    MergeTwins(entry, last);
    Approach(time);
    doubtful_ = hn::Or(doubtful_, hn::And(real, time - now_ < tie_));
    const WholeVec rest = hn::IfThenElseZero(real, time - now_);
    Append(rest, hn::ConvertTo(Wide(), rest), *entry);
  }

  HWY_INLINE void Finish() {
    Approach(stop_);
    hn::Store(now_, Whole(), &heat_.end[lane_]);
    hn::Store(hn::VecFromMask(Whole(), doubtful_), Whole(), &heat_.doubtful[lane_]);
    heat_.step_count[lane_] = next_ - heat_.steps.data();
  }

 private:
  // Takes full steps until `time` is within reach. A lane that is too far off skips there.
  HWY_INLINE void Approach(WholeVec time) {
    for (auto far = now_ + reach_ < time; !hn::AllFalse(Whole(), far); far = now_ + reach_ < time) {
      if (full_steps_ == Heat::kMostFullSteps) {
        doubtful_ = hn::Or(doubtful_, far);
        now_ = hn::IfThenElse(far, time, now_);
        return;
      }
      ++full_steps_;
      const WholeVec span = hn::IfThenElseZero(far, reach_);
      Append(span, hn::ConvertTo(Wide(), span), NothingAt(time));
    }
  }

  HWY_INLINE void Append(WholeVec span, hn::Vec<Wide> attoseconds, const Entry& input) {
    Heat::Step& step = *next_++;
    // The same two roundings as in Time::ms.
    hn::Store(attoseconds / hn::Set(Wide(), Time::kAttosecondsPerMs), Wide(), &step.ms[lane_]);
    hn::Store(input.weight, Wide(), &step.weight[lane_]);
    hn::Store(hn::And(input.key, NoReceptor()), Whole(), &step.receptor[lane_]);
    hn::Store(hn::VecFromMask(Whole(), now_ < release_), Whole(), &step.pinned[lane_]);
    now_ = now_ + span;
  }

  Heat& heat_;
  size_t lane_;
  Heat::Step* next_;
  size_t full_steps_ = 0;
  WholeVec stop_;
  WholeVec tie_;  // Events less than this apart are left to the LaneRunner.
  WholeVec reach_;
  WholeVec brief_;  // A span up to this is within reach, and quick to convert.
  WholeVec now_;
  WholeVec release_;
  WholeMask doubtful_;
};

}  // namespace

void PlanVectors(std::span<Heat> heats, const Slice& slice, int64_t reach) {
  Entry sorted[Inboxes::kCapacity + 2];
  for (Heat& heat : heats) {
    for (size_t lane = 0; lane < heat.lane_count; lane += hn::Lanes(Whole())) {
      for (size_t i = 0; i < heat.input_count; ++i) sorted[i] = LoadEntry(&heat.inputs[i][lane]);
      SortEntries(sorted, heat.input_count);
      Timetable timetable(heat, lane, slice, reach);
      const Entry* const last = timetable.Complete(sorted, heat.input_count);
      for (Entry* entry = sorted; entry != last; ++entry) timetable.Take(entry, last);
      timetable.Finish();
    }
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(PlanVectors);

void PlanHeats(std::span<Heat> heats, const Slice& slice, int64_t reach) {
  HWY_DYNAMIC_DISPATCH(PlanVectors)(heats, slice, reach);
}

}  // namespace truespike
#endif
