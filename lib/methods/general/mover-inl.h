// Dynamics::Step and Dynamics::Speculate, for any Mover. A Mover holds the arithmetic of one
// family:
//
//   Moved<V> Move(lanes, ms, pinned)   advances the receptors, and returns the u that goes with
//                                      them. Where the mask `pinned` is set, u is not used.
//   void AddInputs(lanes, inputs)      applies inputs.Filtered(receptor) to each filtered receptor.
//   void LookAhead(lanes)              sets kMaxStepMs and kSafeMs.

#if defined(TRUESPIKE_METHODS_GENERAL_MOVER_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_GENERAL_MOVER_INL_H_
#undef TRUESPIKE_METHODS_GENERAL_MOVER_INL_H_
#else
#define TRUESPIKE_METHODS_GENERAL_MOVER_INL_H_
#endif

#include <span>

#include "methods/general/step-inl.h"
#include "methods/general/step_schedule.h"
#include "methods/inbox/offsets-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// The inputs that wait in the lanes' own rows. Reading one clears it.
struct InputsInRows {
  HWY_INLINE WideVec Filtered(const LaneReceptor& receptor) const {
    return lanes.Take(receptor.input_row);
  }
  HWY_INLINE WideVec Delta(const LaneReceptor& receptor) const { return Filtered(receptor); }

  Lanes<Wide> lanes;
};

// The one input at the end of a schedule's step.
struct InputOfStep {
  HWY_INLINE InputOfStep(const StepSchedule::Step& step, size_t lane)
      : weight(hn::Load(Wide(), &step.weight[lane])),
        index(hn::Load(Whole(), &step.receptor[lane])),
        pinned(hn::MaskFromVec(hn::BitCast(Wide(), hn::Load(Whole(), &step.pinned[lane])))) {}

  HWY_INLINE WideVec Filtered(const LaneReceptor& receptor) const {
    return hn::IfThenElseZero(hn::RebindMask(Wide(), index == hn::Set(Whole(), receptor.index)),
                              weight);
  }
  HWY_INLINE WideVec Delta(const LaneReceptor& receptor) const {
    return hn::IfThenZeroElse(pinned, Filtered(receptor));
  }

  WideVec weight;
  WholeVec index;
  WideMask pinned;
};

// One vector of lanes on its way through a schedule.
class ScheduleCursor {
 public:
  HWY_INLINE ScheduleCursor(StepSchedule& schedule, double* group, size_t lane,
                            double usual_max_step_ms)
      : first_row_(group + lane),
        unproven_(&schedule.unproven[lane]),
        step_(schedule.steps.data()),
        end_(step_ + schedule.step_count[lane]),
        lane_(lane),
        full_step_ms_(usual_max_step_ms * (1 - 1e-9) - 1e-15),
        highest_(lanes()[kU]) {}

  HWY_INLINE Lanes<Wide> lanes() const { return Lanes<Wide>(first_row_); }
  HWY_INLINE bool done() const { return step_ == end_; }

  // These describe the next step.
  HWY_INLINE WideVec ms() const { return hn::Load(Wide(), &step_->ms[lane_]); }
  HWY_INLINE WideMask is_full() const { return ms() >= hn::Set(Wide(), full_step_ms_); }
  HWY_INLINE InputOfStep input() const { return {*step_, lane_}; }

  // Takes that step, and leaves an input to a delta receptor to the caller.
  template <class Mover>
  HWY_INLINE void Take(const Mover& mover, Lanes<Wide> lanes) {
    const InputOfStep at_end = input();
    const Moved<WideVec> moved = mover.Move(lanes, ms(), at_end.pinned);
    NoteU(moved.peak);  // Even if pinned, since a peak of 0 also reports a step beyond the maximum
                        // step.
    lanes.Set(kU, hn::IfThenElse(at_end.pinned, lanes[kU], moved.u));
    mover.AddInputs(lanes, at_end);
    ++step_;
  }

  HWY_INLINE void NoteU(WideVec u) { highest_ = hn::Max(u, highest_); }
  HWY_INLINE void MarkUnproven(WideMask mask) { highest_ = hn::IfThenZeroElse(mask, highest_); }

  // Marks the lanes that may have fired. The margin is far more than rounding, and than kTieMv.
  HWY_INLINE void Report() const {
    const WholeMask found = hn::RebindMask(Whole(), highest_ >= Like(highest_, -1e-9));
    hn::Store(hn::Or(hn::Load(Whole(), unproven_), hn::VecFromMask(Whole(), found)), Whole(),
              unproven_);
  }

 private:
  double* first_row_;
  int64_t* unproven_;
  const StepSchedule::Step* step_;
  const StepSchedule::Step* end_;
  size_t lane_;
  double full_step_ms_;
  WideVec highest_;  // A bound on u so far.
};

// The base of a Mover.
struct AnyReceptors {
  template <class Inputs>
  HWY_INLINE void AddInputs(Lanes<Wide> lanes, const Inputs& inputs) const {
    for (const LaneReceptor& receptor : layout.filtered) {
      AddWeight(receptor, lanes, inputs.Filtered(receptor));
    }
  }

  const LaneLayout& layout;
};

// Two short loops let the processor overlap more vectors than one long loop would.
template <class Mover>
HWY_INLINE void StepLanes(const Mover& mover, double* groups, size_t count) {
  const LaneLayout& layout = mover.layout;
  const WideVec zero = hn::Zero(Wide());
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes(&layout.LaneAt(groups, i)[0]);
    const WideVec old = lanes[kU];
    const WideMask pinned = lanes.Take(kPinned) != zero;
    const WideVec u = mover.Move(lanes, lanes.Take(kStepMs), pinned).u;
    // The search has found no crossing within the step, so rounding must not make one.
    const WideVec kept_below = hn::IfThenElse(old < zero, hn::Min(u, Like(u, kJustBelowMv)), u);
    lanes.Set(kU, hn::IfThenElse(pinned, old, kept_below));
  }
  for (size_t i = 0; i < count; i += hn::Lanes(Wide())) {
    const Lanes<Wide> lanes(&layout.LaneAt(groups, i)[0]);
    mover.AddInputs(lanes, InputsInRows{lanes});
    if (layout.has_deltas()) ApplyDeltaInputs(layout, lanes, InputsInRows{lanes});
    mover.LookAhead(lanes);
  }
}

template <class Mover>
HWY_INLINE void TakeAnyStep(const Mover& mover, double usual_max_step_ms, ScheduleCursor& cursor) {
  const Lanes<Wide> lanes = cursor.lanes();
  if (!hn::AllFalse(Wide(), cursor.is_full())) [[unlikely]] {
    mover.LookAhead(lanes);
    cursor.MarkUnproven(
        hn::And(cursor.is_full(), lanes[kMaxStepMs] != hn::Set(Wide(), usual_max_step_ms)));
  }
  const InputOfStep input = cursor.input();
  cursor.Take(mover, lanes);
  if (mover.layout.has_deltas()) {
    ApplyDeltaInputs(mover.layout, lanes, input);
    cursor.NoteU(lanes[kU]);
  }
}

template <class Mover>
HWY_INLINE void SpeculateLanes(const Mover& mover, double usual_max_step_ms, double* group,
                               std::span<StepSchedule> schedules) {
  for (StepSchedule& schedule : schedules) {
    for (size_t lane = 0; lane < schedule.lane_count; lane += kWidth) {
      ScheduleCursor cursor(schedule, group, lane, usual_max_step_ms);
      while (!cursor.done()) TakeAnyStep(mover, usual_max_step_ms, cursor);
      mover.LookAhead(cursor.lanes());
      cursor.Report();
    }
    group += mover.layout.group_size();
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
