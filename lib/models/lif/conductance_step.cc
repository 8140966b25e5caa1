#include "models/lif/conductance_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/lif/conductance_step.cc"
#include "hwy/foreach_target.h"

#include "methods/general/mover-inl.h"
#include "models/lif/quadrature-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

HWY_INLINE WideMask IsLong(WideVec ms, WideVec rate) { return ms * rate > Like(ms, kLongestStep); }

class ConductanceMover : public AnyReceptors {
 public:
  HWY_INLINE ConductanceMover(const LaneLayout& lane_layout, const SeriesModel& model,
                              double* scratch)
      : AnyReceptors{lane_layout},
        model_(model),
        set_(model.receptors),
        channels_(reinterpret_cast<Rule::Channel*>(scratch)) {}

  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask pinned) const {
    if (hn::AllFalse(Wide(), IsLong(ms, MembraneRate(set_, lanes)))) [[likely]] {
      return MoveBriefly(lanes, ms);
    }
    return MoveInSubsteps(*this, lanes, ms, pinned);
  }

  // Below 0, u' <= J + A |u|. So the gap lasts for ln(1 + z) / A >= z / (1 + z / 2) / A at least,
  // with z = A gap / J.
  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    const WideVec zero = hn::Zero(Wide());
    const Envelope<WideVec> most = EnvelopeOf(model_, lanes, zero);
    const WideVec gap = PositivePart(lanes[kU] * Like(zero, 1e-6 - 1));
    const WideVec safe =
        gap / (most.highest_j + (lanes[kLeak] + most.conductance) * gap * Like(zero, 0.5));
    lanes.Set(kMaxStepMs, most.max_step_ms);
    lanes.Set(kSafeMs, hn::IfThenElse(most.highest_j > zero, safe, Like(zero, kInfinity)));
  }

 private:
  using Rule = Quadrature<Wide>;

  // A step that needs no substeps.
  HWY_INLINE Moved<WideVec> MoveBriefly(Lanes<Wide> lanes, WideVec ms) const {
    Rule::Prepare(set_, ms, channels_);
    return Rule::Step(set_, lanes, ms, channels_);
  }

  // A is at least this within a maximum step.
  HWY_INLINE WideVec LeastRate(Lanes<Wide> lanes) const {
    WideVec rate = lanes[kLeak];
    for (size_t r = 0; r < set_.size(); ++r) {
      if (set_[r].conductance) rate = rate + lanes[set_[r].y_row] * Like(rate, 1 - kLongestStep);
    }
    return rate;
  }

  // Once G has grown by 40, u has forgotten where it was. So all of a step but that last part is
  // taken at once for the receptors alone, and no step needs more than some hundred substeps.
  static HWY_NOINLINE Moved<WideVec> MoveInSubsteps(ConductanceMover self, Lanes<Wide> lanes,
                                                    WideVec ms, WideMask pinned) {
    const WideVec zero = hn::Zero(Wide());
    const WideVec start = lanes[kU];
    const WideMask drifts =
        hn::And(IsLong(ms, lanes[kLeak]),
                EnvelopeOf(self.model_, lanes, zero).max_step_ms == Like(ms, kInfinity));
    WideVec u = hn::IfThenElse(drifts, Drift(lanes, ms), start);
    WideVec peak = hn::Max(start, u);
    for (WideVec left = hn::IfThenZeroElse(drifts, ms); !hn::AllFalse(Wide(), left > zero);) {
      const WideVec rate = MembraneRate(self.set_, lanes);
      const WideVec memory = hn::IfThenZeroElse(pinned, Like(ms, 40) / self.LeastRate(lanes));
      const WideMask skips = left > memory * Like(ms, 1.125);
      const WideVec substep =
          hn::IfThenElse(IsLong(left, rate), Like(ms, kLongestStep) / rate, left);
      lanes.Set(kU, u);
      const Moved<WideVec> moved =
          self.MoveBriefly(lanes, hn::IfThenElse(skips, left - memory, substep));
      u = hn::IfThenElse(skips, u, moved.u);
      peak = hn::Max(peak, hn::IfThenZeroElse(skips, moved.peak));
      left = hn::IfThenElse(skips, memory, left - substep);
    }
    lanes.Set(kU, start);
    return {u, peak};
  }

  const SeriesModel& model_;
  ReceptorSet set_;
  Rule::Channel* channels_;
};

}  // namespace

void StepConductances(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                      double* groups, size_t count) {
  StepLanes(ConductanceMover(layout, model, scratch), groups, count);
}

void SpeculateConductances(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                           double* groups, std::span<StepSchedule> schedules) {
  SpeculateLanes(ConductanceMover(layout, model, scratch), model.least_max_step_ms, groups,
                 schedules);
}

double MoveFirstLane(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                     double* group, double ms) {
  const Wide d;
  const ConductanceMover mover(layout, model, scratch);
  const WideVec step = hn::IfThenElseZero(hn::FirstN(d, 1), hn::Set(d, ms));
  return hn::GetLane(mover.Move(Lanes<Wide>(group), step, hn::FirstN(d, 0)).u);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(StepConductances);
HWY_EXPORT(SpeculateConductances);
HWY_EXPORT(MoveFirstLane);

void ConductanceDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepConductances)(layout_, model_, scratch_.get(), groups, count);
}

void ConductanceDynamics::Speculate(double* groups, std::span<StepSchedule> schedules) {
  HWY_DYNAMIC_DISPATCH(SpeculateConductances)(layout_, model_, scratch_.get(), groups, schedules);
}

double ConductanceDynamics::UAfter(Lane lane, double ms) {
  return HWY_DYNAMIC_DISPATCH(MoveFirstLane)(layout_, model_, scratch_.get(), &CopyOf(lane)[0], ms);
}

}  // namespace truespike::internal
#endif
