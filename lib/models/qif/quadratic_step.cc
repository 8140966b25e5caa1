#include "models/qif/quadratic_dynamics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/qif/quadratic_step.cc"
#include "hwy/foreach_target.h"

#include "base/span.h"
#include "methods/general/mover-inl.h"
#include "methods/polynomial.h"
#include "models/qif/riccati-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

struct QuadraticMover : AnyReceptors {
  // The maximum step times the rate: 8 substeps.
  static constexpr double kLongestSpan = 8 * kLongestStep;

  HWY_INLINE Moved<WideVec> Move(Lanes<Wide> lanes, WideVec ms, WideMask pinned) const {
    const WideVec zero = hn::Zero(Wide());
    const WideVec start = lanes[kU];
    Envelope<WideVec> most = EnvelopeOf(model, lanes, lanes[kApex]);
    WideVec rate = RiccatiRate(lanes, most);
    // Only a neuron at rest, or one in a schedule that does not suit it, goes beyond its maximum
    // step.
    WideVec peak = hn::IfThenZeroElse(ms * rate > Like(ms, 0.99 * kLongestSpan), start);
    WideMask stays = hn::Or(pinned, ms * rate > Like(ms, 2 * kLongestSpan));
    for (WideVec left = ms;;) {
      const WideVec step =
          hn::IfThenElse(stays, left, hn::Min(left, Like(ms, kLongestStep) / rate));
      const WideVec bulge =
          Bulge(lanes, step, hn::Max(rate, Like(ms, kLongestStep) / most.max_step_ms));
      const Moved<WideVec> end = EndOf(ExpandQuotient(model, lanes, step), lanes, step);
      peak = hn::IfThenElse(stays, peak, hn::Max(peak, hn::Max(lanes[kU], end.peak) + bulge));
      const WideVec u = hn::IfThenElse(stays, lanes[kU], end.u);
      left = left - step;
      if (hn::AllFalse(Wide(), left > zero)) {
        lanes.Set(kU, start);
        return {u, peak};
      }
      lanes.Set(kU, u);
      stays = hn::Or(stays, u >= zero);
      most = EnvelopeOf(model, lanes, lanes[kApex]);
      rate = RiccatiRate(lanes, most);
    }
  }

  // How far p + apex q may rise above its chord, for a system whose norm and pace are within
  // `rate`.
  static HWY_INLINE WideVec Bulge(Lanes<Wide> lanes, WideVec ms, WideVec rate) {
    const WideVec size = rate + lanes[kCurvature] * hn::Abs(lanes[kU] - lanes[kApex]);
    const WideVec weight = rate / lanes[kCurvature] + hn::Abs(lanes[kApex]);
    return Like(ms, 0.3) * ms * ms * rate * size * weight;
  }

  // From w = 0 on, w' <= curvature (w + s)^2, where curvature s^2 is the highest J.
  HWY_INLINE void LookAhead(Lanes<Wide> lanes) const {
    const Envelope<WideVec> most = EnvelopeOf(model, lanes, lanes[kApex]);
    const WideVec curvature = lanes[kCurvature];
    const WideVec infinity = Like(curvature, kInfinity);
    const WideVec s = hn::Sqrt(PositivePart(most.highest_j) / curvature) + Like(curvature, 1e-50);
    const WideVec from = PositivePart(lanes[kU] - lanes[kApex]);
    const WideVec to = hn::Max(hn::Neg(lanes[kApex]), from);
    const WideVec safe = (to - from) / (curvature * (from + s) * (to + s));
    const WideVec max_step =
        hn::Min(most.max_step_ms, Like(s, kLongestSpan) / RiccatiRate(lanes, most));
    const WideMask rests = hn::And(most.max_step_ms == infinity, IsAtRest(lanes));
    lanes.Set(kMaxStepMs, hn::IfThenElse(rests, infinity, max_step));
    lanes.Set(kSafeMs, hn::IfThenElse(rests, infinity, safe * Like(s, 1 - 1e-6)));
  }

  const SeriesModel& model;
};

}  // namespace

void StepQuadratic(const LaneLayout& layout, const SeriesModel& model, double* groups,
                   size_t count) {
  StepLanes(QuadraticMover{{layout}, model}, groups, count);
}

void SpeculateQuadratic(const LaneLayout& layout, const SeriesModel& model, double* groups,
                        std::span<StepSchedule> schedules) {
  SpeculateLanes(QuadraticMover{{layout}, model}, model.least_max_step_ms, groups, schedules);
}

// Goes through the substeps of a full step, and looks for a root of p + apex q in each.
Dynamics::Outlook SearchQuadratic(const SeriesModel& model, Lane lane, double max_step_ms,
                                  double horizon_ms) {
  const Lanes<Single> lanes(&lane[0]);
  double begin_ms = 0;
  while (begin_ms < max_step_ms && begin_ms <= horizon_ms) {
    if (lane[kU] >= 0) return {true, NearestSpan(begin_ms)};
    const double rate = hn::GetLane(RiccatiRate(lanes, EnvelopeOf(model, lanes, lanes[kApex])));
    const double end_ms = std::min(max_step_ms, begin_ms + kLongestStep / rate);
    const auto step = hn::Set(Single(), end_ms - begin_ms);
    const auto w = ExpandQuotient(model, lanes, step);
    auto product = w.p.FirstLane();
    for (int n = 1; n <= kGeneralOrder; ++n) product[n] += lane[kApex] * hn::GetLane(w.q[n]);
    product[0] = lane[kU];
    if (const std::optional<double> root = FirstRootOf(product, end_ms - begin_ms)) {
      return {true, NearestSpan(begin_ms + *root)};
    }
    lanes.Set(kU, EndOf(w, lanes, step).u);
    begin_ms = end_ms;
  }
  return {false, begin_ms < max_step_ms ? NearestSpan(begin_ms) : Time::Never()};
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(StepQuadratic);
HWY_EXPORT(SpeculateQuadratic);
HWY_EXPORT(SearchQuadratic);

void QuadraticDynamics::Step(double* groups, size_t count) {
  HWY_DYNAMIC_DISPATCH(StepQuadratic)(layout_, model_, groups, count);
}

void QuadraticDynamics::Speculate(double* groups, std::span<StepSchedule> schedules) {
  HWY_DYNAMIC_DISPATCH(SpeculateQuadratic)(layout_, model_, groups, schedules);
}

Dynamics::Outlook QuadraticDynamics::Search(Lane lane, double horizon_ms) {
  if (std::isinf(lane[kMaxStepMs])) return {};
  return HWY_DYNAMIC_DISPATCH(SearchQuadratic)(model_, CopyOf(lane), lane[kMaxStepMs], horizon_ms);
}

}  // namespace truespike::internal
#endif
