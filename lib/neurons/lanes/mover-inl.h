// Dynamics::Step and Dynamics::Sprint, for any Mover. A Mover holds the arithmetic of one family:
//
//   Moved<V> Move(lanes, ms, pinned)   advances the receptors, and returns the u that goes with
//                                      them. Where the mask `pinned` is set, u is not used.
//   void AddInputs(lanes, inputs)      applies inputs.Filtered(receptor) to each filtered receptor.
//   void LookAhead(lanes)              sets kReachMs and kCalmMs.

#if defined(TRUESPIKE_NEURONS_LANES_MOVER_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_NEURONS_LANES_MOVER_INL_H_
#undef TRUESPIKE_NEURONS_LANES_MOVER_INL_H_
#else
#define TRUESPIKE_NEURONS_LANES_MOVER_INL_H_
#endif

#include <span>

#include "neurons/lanes/heat.h"
#include "neurons/lanes/step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

using WideVec = hn::Vec<Wide>;
using WideMask = hn::Mask<Wide>;

// The inputs that wait in the lanes' own rows. Reading one clears it.
struct InputsInRows {
  HWY_INLINE WideVec Filtered(const LaneReceptor& receptor) const {
    return lanes.Take(receptor.input_row);
  }
  HWY_INLINE WideVec Delta(const LaneReceptor& receptor) const { return Filtered(receptor); }

  Lanes<Wide> lanes;
};

// The one input at the end of a heat's step.
struct InputOfStep {
  using Whole = hn::RebindToSigned<Wide>;

  HWY_INLINE InputOfStep(const Heat::Step& step, size_t lane)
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
  hn::Vec<Whole> index;
  WideMask pinned;
};

// The base of a Mover that has no faster way to add inputs.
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
HWY_INLINE void SprintLanes(const Mover& mover, double usual_reach_ms, double* group, size_t count,
                            Heat& heat) {
  const Wide d;
  const hn::RebindToSigned<Wide> whole;
  const WideVec near = hn::Set(d, -1e-9);  // Far more than rounding, and than kTieMv.
  const WideVec full_step = hn::Set(d, usual_reach_ms * (1 - 1e-9) - 1e-15);
  const bool has_deltas = mover.layout.has_deltas();
  for (size_t lane = 0; lane < count; lane += hn::Lanes(d)) {
    const Lanes<Wide> lanes(group + lane);
    WideMask doubtful = lanes[kU] >= near;
    for (const Heat::Step& step : std::span(heat.steps.data(), heat.step_count[lane])) {
      const WideVec ms = hn::Load(d, &step.ms[lane]);
      if (!hn::AllFalse(d, ms >= full_step)) [[unlikely]] {
        mover.LookAhead(lanes);
        const WideMask unusual = lanes[kReachMs] != hn::Set(d, usual_reach_ms);
        doubtful = hn::Or(doubtful, hn::And(ms >= full_step, unusual));
      }
      const InputOfStep input(step, lane);
      const Moved<WideVec> moved = mover.Move(lanes, ms, input.pinned);
      doubtful = hn::Or(doubtful, hn::AndNot(input.pinned, moved.peak >= near));
      lanes.Set(kU, hn::IfThenElse(input.pinned, lanes[kU], moved.u));
      mover.AddInputs(lanes, input);
      if (has_deltas) {
        ApplyDeltaInputs(mover.layout, lanes, input);
        doubtful = hn::Or(doubtful, lanes[kU] >= near);
      }
    }
    mover.LookAhead(lanes);
    const auto planned = hn::Load(whole, &heat.doubtful[lane]);
    hn::Store(hn::Or(planned, hn::BitCast(whole, hn::VecFromMask(d, doubtful))), whole,
              &heat.doubtful[lane]);
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
