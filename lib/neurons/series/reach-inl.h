// How far a series may be trusted, and how soon the neuron can reach its threshold. Both follow
// from the state before any series is formed. docs/exactness.md derives the bounds.

#if defined(TRUESPIKE_NEURONS_SERIES_REACH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_NEURONS_SERIES_REACH_INL_H_
#undef TRUESPIKE_NEURONS_SERIES_REACH_INL_H_
#else
#define TRUESPIKE_NEURONS_SERIES_REACH_INL_H_
#endif

#include <numbers>

#include "neurons/series/expansion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {

// What the receptors amount to. The sums run over amplitudes, |y| + |x| rise_ms.
template <class V>
struct Load {
  V current;      // At this instant, in mV/ms.
  V force;        // The sum of amplitude |reversal - u|, or of amplitude for a current.
  V conductance;  // The sum of amplitude over the conductances.
  V pace;         // The fastest of the receptors that are not at 0. 0 if all are.
};

// Also ends the decay of a receptor that no longer matters, so that it stops limiting the step.
template <bool kAffine, class D, class V = hn::Vec<D>>
HWY_INLINE Load<V> Weigh(const SeriesModel& model, Lanes<D> lanes) {
  const V zero = hn::Zero(D());
  Load<V> load = {zero, zero, zero, zero};
  for (const SeriesReceptor& receptor : model.receptors) {
    V y = Flush(lanes[receptor.y_row], receptor.least_y);
    V amplitude = hn::Abs(y);
    if (receptor.rises()) {
      const V x = Flush(lanes[receptor.x_row], receptor.least_x);
      lanes.Set(receptor.x_row, x);
      y = hn::IfThenElse(x == zero, y, lanes[receptor.y_row]);  // A small y may be on its way up.
      amplitude = hn::Abs(y) + hn::Abs(x) * Like(x, receptor.rise_ms);
    }
    lanes.Set(receptor.y_row, y);
    load.pace =
        hn::Max(load.pace, hn::IfThenZeroElse(amplitude == zero, Like(y, receptor.pace_per_ms)));
    if (receptor.conductance) {
      const V pull = ReversalU(receptor, lanes) - lanes[kU];
      if (!kAffine && receptor.blocked()) y = y * OpenShare(receptor.block, lanes);
      load.conductance = load.conductance + amplitude;
      y = y * pull;
      amplitude = amplitude * hn::Abs(pull);
    }
    load.current = load.current + y;
    load.force = load.force + amplitude;
  }
  return load;
}

// Between 0.93 and 1 times x^(-1/9), for a normal x > 0. The bits of a double are nearly its
// logarithm, and 1/9 = (1/8) (1 - 1/8) (1 + 1/64) (1 + 1/4096) (1 + 2^-24) to 15 digits.
template <class V>
HWY_INLINE V InverseNinthRoot(V x) {
  const hn::DFromV<V> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  auto ninth = hn::ShiftRight<3>(hn::BitCast(du, x));
  ninth = ninth - hn::ShiftRight<3>(ninth);
  ninth = ninth + hn::ShiftRight<6>(ninth);
  ninth = ninth + hn::ShiftRight<12>(ninth);
  ninth = ninth + hn::ShiftRight<24>(ninth);
  constexpr auto kOrigin = static_cast<uint64_t>((1023 * (10.0 / 9) - 0.096) * 0x1p52);
  return hn::BitCast(d, hn::Set(du, kOrigin) - ninth);
}

// A step, and a bound on u' within it for as long as u is between its start and 0.
template <class V>
struct Reach {
  V ms;
  V steepest;
};

// For u' linear in u. The series of u - u(0) is majorised by that of W' = (F + A W) exp(pace t),
// whose n-th derivative at 0 is F times the sum over k of S(n, k) A^(k-1) pace^(n-k), with S the
// Stirling numbers of the second kind. The step keeps the remainder below kRemainderMv.
template <class D, class V = hn::Vec<D>>
HWY_INLINE Reach<V> AffineReach(Lanes<D> lanes, const Load<V>& load) {
  static_assert(kAffineOrder == 8);
  constexpr double kRemainderMv = 1e-14;  // Remainders add up with one sign.
  constexpr double kLongest = 0.15;  // Of (A + pace) t. The terms after the ninth then add 5%.
  constexpr std::array<double, 9> kStirling = {1, 255, 3025, 7770, 6951, 2646, 462, 36, 1};
  const V slope = lanes[kDrive] - lanes[kLeak] * lanes[kU] + load.current;
  const V a = lanes[kLeak] + load.conductance;
  const V time_scale = Like(a, 1) / (a + load.pace + Like(a, 1e-100));
  // In units of the time scale, nothing overflows.
  const V scaled_a = a * time_scale;
  const V scaled_pace = load.pace * time_scale;
  V sum = Like(a, 1);
  V power = Like(a, 1);
#pragma GCC unroll 16
  for (int k = 7; k >= 0; --k) {
    power = power * scaled_pace;
    sum = sum * scaled_a + Like(a, kStirling[k]) * power;
  }
  const V ninth_term = hn::Max(hn::Abs(slope), load.force) * time_scale * sum;
  const V excess = ninth_term * Like(a, 1.05 / 362880 / kRemainderMv) + Like(a, 1);
  const V ms = time_scale * hn::Min(InverseNinthRoot(excess), Like(a, kLongest));
  return {ms, slope + load.force * load.pace * ms * Like(a, 1.1)};
}

// For any u'. If |u'| <= F for complex |t| <= R and |u - u(0)| <= F R, then u is analytic there,
// and by Cauchy's estimate its n-th coefficient is at most F R^(1-n). A step of R / 10 then leaves
// a remainder of 1.1e-13 F R, where F R is at most the chosen radius.
template <class D, class V = hn::Vec<D>>
HWY_INLINE Reach<V> GeneralReach(const SeriesModel& model, Lanes<D> lanes, const Load<V>& load) {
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

// Sets kReachMs and kCalmMs. The reach is infinite where no series is needed: for a LIF whose
// receptors are all at 0, and for such a QIF once it is at rest.
template <bool kAffine, class D, class V = hn::Vec<D>>
HWY_INLINE void LookAhead(const SeriesModel& model, Lanes<D> lanes) {
  const V zero = hn::Zero(D());
  const V infinity = Like(zero, kInfinity);
  const Load<V> load = Weigh<kAffine>(model, lanes);
  const Reach<V> reach = kAffine ? AffineReach(lanes, load) : GeneralReach(model, lanes, load);
  const V gap = PositivePart(lanes[kU] * Like(zero, 1e-6 - 1));
  V calm = gap / hn::Max(reach.steepest, Like(zero, 1e-150));

  auto idle = load.pace == zero;
  if (!kAffine && model.quadratic) {
    // Steps stop moving u about 1e-13 mV short of the resting point.
    const V pull = lanes[kCurvature] * (lanes[kU] - lanes[kApex]);
    const V slope = lanes[kDrive] + pull * (lanes[kU] - lanes[kApex]);
    idle = hn::And(idle, hn::Abs(slope) <= pull * Like(zero, -4e-12));
  }
  if (!hn::AllFalse(D(), idle)) {
    const auto drifts_up = hn::And(lanes[kDrive] > zero, lanes[kCurvature] == zero);
    calm = hn::IfThenElse(hn::AndNot(drifts_up, idle), infinity, calm);
  }
  lanes.Set(kReachMs, hn::IfThenElse(idle, infinity, reach.ms));
  lanes.Set(kCalmMs, calm);
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
