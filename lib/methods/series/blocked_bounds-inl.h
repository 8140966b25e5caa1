// For a neuron with a magnesium block: how far its series may be trusted, and how soon it can reach
// its threshold. Both follow from the state before any series is formed. docs/exactness.md derives
// the bounds.

#if defined(TRUESPIKE_METHODS_SERIES_BLOCKED_BOUNDS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_SERIES_BLOCKED_BOUNDS_INL_H_
#undef TRUESPIKE_METHODS_SERIES_BLOCKED_BOUNDS_INL_H_
#else
#define TRUESPIKE_METHODS_SERIES_BLOCKED_BOUNDS_INL_H_
#endif

#include <numbers>

#include "methods/series/expansion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// What the receptors amount to. The sums run over amplitudes, |y| + |x| rise_ms.
template <class V>
struct Load {
  V current;      // At this instant, in mV/ms.
  V force;        // The sum of amplitude |reversal - u|, or of amplitude for a current.
  V conductance;  // The sum of amplitude over the conductances.
  V pace;         // The fastest of the receptors that are not at 0. 0 if all are.
};

template <class D, class V = hn::Vec<D>>
HWY_INLINE Load<V> Weigh(const SeriesModel& model, Lanes<D> lanes) {
  const V zero = hn::Zero(D());
  Load<V> load = {zero, zero, zero, zero};
  for (const SeriesReceptor& receptor : model.receptors) {
    V y = lanes[receptor.y_row];
    V amplitude = AmplitudeOf(receptor, lanes);
    load.pace =
        hn::Max(load.pace, hn::IfThenZeroElse(amplitude == zero, Like(y, kLongestStep) /
                                                                     MaxStepMsOf(receptor, lanes)));
    if (receptor.conductance) {
      const V pull = ReversalU(receptor, lanes) - lanes[kU];
      if (receptor.blocked()) y = y * OpenShare(receptor.block, lanes);
      load.conductance = load.conductance + amplitude;
      y = y * pull;
      amplitude = amplitude * hn::Abs(pull);
    }
    load.current = load.current + y;
    load.force = load.force + amplitude;
  }
  return load;
}

// A step, and a bound on u' within it for as long as u is between its start and 0.
template <class V>
struct StepBound {
  V ms;
  V steepest;
};

// If |u'| <= F for complex |t| <= R and |u - u(0)| <= F R, then u is analytic there,
// and by Cauchy's estimate its n-th coefficient is at most F R^(1-n). A step of R / 10 then leaves
// a remainder of 1.1e-13 F R, where F R is at most the chosen radius.
template <class D, class V = hn::Vec<D>>
HWY_INLINE StepBound<V> BoundStep(const SeriesModel& model, Lanes<D> lanes, const Load<V>& load) {
  static_assert(kGeneralOrder == 12);
  constexpr double kShare = 0.1;
  const V curvature = lanes[kCurvature];
  const V from_apex = lanes[kU] - lanes[kApex];
  const V own = lanes[kDrive] - lanes[kLeak] * lanes[kU] + curvature * from_apex * from_apex;
  const V growth = Like(own, std::numbers::e);  // Of an amplitude, while pace |t| <= 1.
  const V at_centre = hn::Abs(own) + growth * load.force;
  const V gradient =
      lanes[kLeak] + (curvature + curvature) * hn::Abs(from_apex) + growth * load.conductance;
  // The radius that gives the longest step.
  const V radius = hn::Min(hn::Sqrt(at_centre / (curvature + Like(own, 1e-100))) + Like(own, 1e-3),
                           Like(own, model.analytic_radius_mv));
  const V most = at_centre + (gradient + curvature * radius) * radius;
  const V ms = Like(own, kShare) / hn::Max(most / radius, load.pace + Like(own, 1e-100));
  return {ms, own + load.current + most * Like(own, kShare / (1 - kShare))};
}

// Sets kMaxStepMs and kSafeMs. The maximum step is infinite where no series is needed: for a leaky
// neuron whose receptors are all at 0, and for such a curved one once it is at rest.
template <class D, class V = hn::Vec<D>>
HWY_INLINE void LookAheadWithBlock(const SeriesModel& model, Lanes<D> lanes) {
  const V zero = hn::Zero(D());
  const V infinity = Like(zero, kInfinity);
  const Load<V> load = Weigh(model, lanes);
  const StepBound<V> max_step = BoundStep(model, lanes, load);
  const V gap = PositivePart(lanes[kU] * Like(zero, 1e-6 - 1));
  V safe = gap / hn::Max(max_step.steepest, Like(zero, 1e-150));

  auto idle = load.pace == zero;
  if (model.curved) idle = hn::And(idle, IsAtRest(lanes));
  if (!hn::AllFalse(D(), idle)) {
    const auto drifts_up = hn::And(lanes[kDrive] > zero, lanes[kCurvature] == zero);
    safe = hn::IfThenElse(hn::AndNot(drifts_up, idle), infinity, safe);
  }
  lanes.Set(kMaxStepMs, hn::IfThenElse(idle, infinity, max_step.ms));
  lanes.Set(kSafeMs, safe);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
