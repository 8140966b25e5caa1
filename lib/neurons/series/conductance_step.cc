#include "neurons/series/series_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/series/conductance_step.cc"
#include "hwy/foreach_target.h"

#include "neurons/lanes/mover-inl.h"
#include "neurons/series/quadrature-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
namespace {

HWY_INLINE WideMask IsLong(WideVec ms, WideVec rate) { return ms * rate > Like(ms, kLongestStep); }

// The arithmetic of a step that needs no substeps.
template <size_t kPlain>
struct BriefMover {
  using Rule = Quadrature<kPlain, Wide>;
  using Channel = typename Rule::Channel;

  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    Channel few[kPlain + 1];
    Channel* const channels = kPlain != 0 ? few : reinterpret_cast<Channel*>(scratch);
    Rule::Prepare(set, ms, channels);
    return Rule::Step(set, lanes, ms, channels);
  }

  template <class Inputs>
  HWY_INLINE void AddInputs(Lanes<Wide> lanes, const Inputs& inputs) const {
#pragma GCC unroll 2
    for (size_t r = 0, count = set.size(); r < count; ++r) {
      if constexpr (kPlain == 0) {
        AddWeight(set[r], lanes, inputs.Filtered(set[r]));
      } else {  // The same for a row that is known.
        const WideVec added = inputs.Filtered(set[r]) * lanes[kInverseCapacitance];
        lanes.Set(set.y_row(r), Flush(lanes[set.y_row(r)] + added, set[r].least_y));
      }
    }
  }

  ReceptorSet<kPlain> set;
  double* scratch;
};

// The same for a step whose channels have been prepared.
template <size_t kPlain>
struct PreparedMover : BriefMover<kPlain> {
  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask /*pinned*/) const {
    typename PreparedMover::Channel channels[kPlain];
#pragma GCC unroll 2
    for (size_t r = 0; r < kPlain; ++r) channels[r].y_integral_from_y = integrals[r];
    return PreparedMover::Rule::Step(this->set, lanes, ms, channels);
  }

  const WideVec* integrals;
};

template <size_t kFirst, size_t kEnd>
HWY_INLINE void CopyRows(Lanes<Wide> from, Lanes<Wide> to) {
#pragma GCC unroll 16
  for (size_t row = kFirst; row < kEnd; ++row) to.Set(row, from[row]);
}

// Takes the steps of each sprint up to the first that is full or long.
//
// What depends on the length of a step alone comes first, which halves the chain of operations that
// the processor must wait for. The second loop works on local copies, writes no memory and has its
// tests at the end, so the compiler keeps the state in registers and prepares the constants once.
template <size_t kPlain>
HWY_NOINLINE void DashPlain(const SeriesModel& model, std::span<Sprint> sprints) {
  constexpr size_t kRows = kFirstReceptorRow + kPlain;
  const ReceptorSet<kPlain> set = {model.receptors};
  WideVec integrals[std::tuple_size_v<decltype(Heat::steps)> * kPlain];
  for (Sprint& stored : sprints) {
    WideVec* end = integrals;
    for (Sprint ahead = stored; !ahead.done() && hn::AllFalse(Wide(), ahead.is_full());
         ahead.Skip()) {
      typename Quadrature<kPlain, Wide>::Channel channels[kPlain];
      Quadrature<kPlain, Wide>::Prepare(set, ahead.ms(), channels);
#pragma GCC unroll 2
      for (const auto& channel : channels) *end++ = channel.y_integral_from_y;
    }

    Sprint sprint = stored;
    double rows[kRows * kLaneGroup];
    const Lanes<Wide> copy(rows);
    CopyRows<kLeak, kRows>(sprint.lanes(), copy);
    const WideVec* next = integrals;
    const auto goes_on = [&]() HWY_ATTR {
      return next != end && hn::AllFalse(Wide(), IsLong(sprint.ms(), MembraneRate(set, copy)));
    };
    if (!goes_on()) continue;
    do {
      sprint.Take(PreparedMover<kPlain>{{set, nullptr}, next}, copy);
      next += kPlain;
    } while (goes_on());
    CopyRows<kU, kRows>(copy, sprint.lanes());
    stored = sprint;
  }
}

template <size_t kPlain>
class ConductanceMover {
 public:
  HWY_INLINE ConductanceMover(const LaneLayout& lane_layout, const SeriesModel& model,
                              double* scratch)
      : layout(lane_layout), model_(model), set_{model.receptors}, brief_{set_, scratch} {}

  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask pinned) const {
    if (hn::AllFalse(Wide(), IsLong(ms, MembraneRate(set_, lanes)))) [[likely]] {
      return brief_.Move(lanes, ms, pinned);
    }
    return MoveInSubsteps(*this, lanes, ms, pinned);
  }

  template <class Inputs>
  HWY_INLINE void AddInputs(Lanes<Wide> lanes, const Inputs& inputs) const {
    brief_.AddInputs(lanes, inputs);
  }

  HWY_INLINE void Dash(std::span<Sprint> sprints) const {
    if constexpr (kPlain != 0) {
      if (!layout.has_deltas()) DashPlain<kPlain>(model_, sprints);
    }
  }

  // Below 0, u' <= J + A |u|. So the gap lasts for ln(1 + z) / A >= z / (1 + z / 2) / A at least,
  // with z = A gap / J.
  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    const WideVec zero = hn::Zero(Wide());
    const Envelope<WideVec> most = EnvelopeOf(model_, lanes, zero);
    const WideVec gap = PositivePart(lanes[kU] * Like(zero, 1e-6 - 1));
    const WideVec calm =
        gap / (most.highest_j + (lanes[kLeak] + most.conductance) * gap * Like(zero, 0.5));
    lanes.Set(kReachMs, most.reach_ms);
    lanes.Set(kCalmMs, hn::IfThenElse(most.highest_j > zero, calm, Like(zero, kInfinity)));
  }

  const LaneLayout& layout;

 private:
  // A is at least this within a reach.
  HWY_INLINE WideVec LeastRate(Lanes<Wide> lanes) const {
    WideVec rate = lanes[kLeak];
    for (size_t r = 0; r < set_.size(); ++r) {
      if (set_.conducts(r)) rate = rate + lanes[set_.y_row(r)] * Like(rate, 1 - kLongestStep);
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
                EnvelopeOf(self.model_, lanes, zero).reach_ms == Like(ms, kInfinity));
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
          self.brief_.Move(lanes, hn::IfThenElse(skips, left - memory, substep), pinned);
      u = hn::IfThenElse(skips, u, moved.u);
      peak = hn::Max(peak, hn::IfThenZeroElse(skips, moved.peak));
      left = hn::IfThenElse(skips, memory, left - substep);
    }
    lanes.Set(kU, start);
    return {u, peak};
  }

  const SeriesModel& model_;
  ReceptorSet<kPlain> set_;
  BriefMover<kPlain> brief_;
};

}  // namespace

void StepConductances(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                      double* groups, size_t count) {
  if (model.two_plain_conductances) {
    StepLanes(ConductanceMover<2>(layout, model, scratch), groups, count);
  } else {
    StepLanes(ConductanceMover<0>(layout, model, scratch), groups, count);
  }
}

void SprintConductances(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                        double* groups, std::span<Heat> heats) {
  const double reach_ms = model.least_reach_ms;
  if (model.two_plain_conductances) {
    SprintLanes(ConductanceMover<2>(layout, model, scratch), reach_ms, groups, heats);
  } else {
    SprintLanes(ConductanceMover<0>(layout, model, scratch), reach_ms, groups, heats);
  }
}

double MoveFirstLane(const LaneLayout& layout, const SeriesModel& model, double* scratch,
                     double* group, double ms) {
  const Wide d;
  const ConductanceMover<0> mover(layout, model, scratch);
  const WideVec step = hn::IfThenElseZero(hn::FirstN(d, 1), hn::Set(d, ms));
  return hn::GetLane(mover.Move(Lanes<Wide>(group), step, hn::FirstN(d, 0)).u);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(StepConductances);
HWY_EXPORT(SprintConductances);
HWY_EXPORT(MoveFirstLane);

void ConductanceDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepConductances)(layout_, model_, scratch_.get(), groups, count);
}

void ConductanceDynamics::Sprint(double* groups, std::span<Heat> heats) {
  HWY_DYNAMIC_DISPATCH(SprintConductances)(layout_, model_, scratch_.get(), groups, heats);
}

double ConductanceDynamics::UAfter(Lane lane, double ms) {
  return HWY_DYNAMIC_DISPATCH(MoveFirstLane)(layout_, model_, scratch_.get(), &CopyOf(lane)[0], ms);
}

}  // namespace truespike
#endif
