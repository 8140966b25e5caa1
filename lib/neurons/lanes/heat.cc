#include "neurons/lanes/heat.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/lanes/heat.cc"
#include "hwy/foreach_target.h"

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
namespace {

using Whole = hn::RebindToSigned<Wide>;
using I = hn::Vec<Whole>;

// One input for each lane of a vector.
struct Entry {
  I key;
  I weight;  // Its bits.
};

HWY_INLINE I TimeOf(const Entry& entry) {
  const auto key = hn::BitCast(hn::RebindToUnsigned<Whole>(), entry.key);
  return hn::BitCast(Whole(), hn::ShiftRight<PackedInput::kReceptorBits>(key));
}

// An insertion sort without a branch on the data, for all lanes at once.
HWY_INLINE void Insert(Entry* sorted, size_t count, Entry entry) {
  for (size_t i = 0; i < count; ++i) {
    const Entry other = sorted[i];
    const auto swap = entry.key < other.key;
    const I keys = hn::IfThenElseZero(swap, hn::Xor(entry.key, other.key));
    const I weights = hn::IfThenElseZero(swap, hn::Xor(entry.weight, other.weight));
    sorted[i] = {hn::Xor(other.key, keys), hn::Xor(other.weight, weights)};
    entry = {hn::Xor(entry.key, keys), hn::Xor(entry.weight, weights)};
  }
  sorted[count] = entry;
}

// Makes the first two entries one in the lanes where both go to one receptor at one time. A sum of
// two has no order and needs no compensation. A third stays, and makes the lane doubtful.
HWY_INLINE void MergeTwins(Entry* first, const Entry* last, I none) {
  const auto twins = hn::And(first[0].key == first[1].key, first[0].key < none);
  if (hn::AllFalse(Whole(), twins)) [[likely]] {
    return;
  }
  const auto sum = hn::BitCast(Wide(), first[0].weight) + hn::BitCast(Wide(), first[1].weight);
  first->weight = hn::IfThenElse(twins, hn::BitCast(Whole(), sum), first->weight);
  for (Entry* entry = first + 1; entry != last; ++entry) {
    *entry = {hn::IfThenElse(twins, entry[1].key, entry->key),
              hn::IfThenElse(twins, entry[1].weight, entry->weight)};
  }
}

// Writes the steps of one vector of lanes.
class Timetable {
 public:
  HWY_INLINE Timetable(Heat& heat, size_t lane)
      : heat_(heat),
        lane_(lane),
        now_(hn::Load(Whole(), &heat.anchor[lane])),
        release_(hn::Load(Whole(), &heat.release[lane])),
        doubtful_(hn::Load(Whole(), &heat.doubtful[lane])) {}

  // The release as an input to no receptor, or `none` where it is not within the slice.
  HWY_INLINE I ReleaseKey(I stop, I none) const {
    const I key = hn::Or(hn::ShiftLeft<PackedInput::kReceptorBits>(release_), NoReceptor());
    return hn::IfThenElse(hn::And(now_ < release_, release_ < stop), key, none);
  }

  // Takes full steps until `time` is within reach.
  HWY_INLINE void Approach(I time, I reach) {
    for (auto far = now_ + reach < time; !hn::AllFalse(Whole(), far); far = now_ + reach < time) {
      if (count_ == Heat::kMostSteps) {
        doubtful_ = hn::Or(doubtful_, hn::VecFromMask(Whole(), far));
        return;
      }
      Append(hn::IfThenElseZero(far, reach), NoReceptor(), hn::Zero(Whole()));
    }
  }

  // Steps to an input, unless it is at the stop.
  HWY_INLINE void Take(const Entry& entry, I time, I stop) {
    const auto real = time < stop;
    const auto fails = count_ == Heat::kMostSteps ? real : hn::And(real, time == now_);
    doubtful_ = hn::Or(doubtful_, hn::VecFromMask(Whole(), fails));
    if (count_ == Heat::kMostSteps) return;
    Append(hn::IfThenElseZero(real, time - now_), hn::And(entry.key, NoReceptor()), entry.weight);
  }

  HWY_INLINE void Finish() {
    hn::Store(now_, Whole(), &heat_.anchor[lane_]);
    hn::Store(doubtful_, Whole(), &heat_.doubtful[lane_]);
    heat_.step_count[lane_] = static_cast<int64_t>(count_);
  }

 private:
  static HWY_INLINE I NoReceptor() { return hn::Set(Whole(), PackedInput::kNoReceptor); }

  HWY_INLINE void Append(I span, I receptor, I weight) {
    Heat::Step& step = heat_.steps[count_++];
    // The same two roundings as in Time::ms.
    const auto ms = hn::ConvertTo(Wide(), span) / hn::Set(Wide(), Time::kAttosecondsPerMs);
    hn::Store(ms, Wide(), &step.ms[lane_]);
    hn::Store(hn::BitCast(Wide(), weight), Wide(), &step.weight[lane_]);
    hn::Store(receptor, Whole(), &step.receptor[lane_]);
    hn::Store(hn::VecFromMask(Whole(), now_ < release_), Whole(), &step.pinned[lane_]);
    now_ = now_ + span;
  }

  Heat& heat_;
  size_t lane_;
  size_t count_ = 0;
  I now_;
  I release_;
  I doubtful_;
};

}  // namespace

void PlanVectors(Heat& heat, size_t lanes, int64_t reach_span, int64_t stop_offset) {
  const Whole d;
  const I reach = hn::Set(d, reach_span);
  const I stop = hn::Set(d, stop_offset);
  const I none = hn::Set(d, PackedInput::Key(stop_offset, PackedInput::kNoReceptor));
  Entry sorted[Inboxes::kCapacity + 2];
  for (size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    size_t count = 0;
    for (; count < heat.input_count; ++count) {
      Entry entry;
      hn::LoadInterleaved2(d, &heat.inputs[count][lane].key, entry.key, entry.weight);
      Insert(sorted, count, entry);
    }
    Timetable timetable(heat, lane);
    const I release = timetable.ReleaseKey(stop, none);
    if (!hn::AllTrue(d, release == none)) Insert(sorted, count++, {release, hn::Zero(d)});
    sorted[count] = {none, hn::Zero(d)};

    for (size_t i = 0; i < count; ++i) {
      MergeTwins(sorted + i, sorted + count, none);
      const I time = TimeOf(sorted[i]);
      timetable.Approach(time, reach);
      timetable.Take(sorted[i], time, stop);
    }
    timetable.Approach(stop, reach);
    timetable.Finish();
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(PlanVectors);

void PlanHeat(Heat& heat, size_t lanes, int64_t reach, int64_t stop) {
  HWY_DYNAMIC_DISPATCH(PlanVectors)(heat, lanes, reach, stop);
}

}  // namespace truespike
#endif
