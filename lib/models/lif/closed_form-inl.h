// The closed form of a linear neuron, for any time constants.
//
// Every term is a convolution of decaying exponentials. Written as a sum of exponentials it cancels
// when two rates are close, so it is computed as a divided difference, which does not.

#if defined(TRUESPIKE_MODELS_LIF_CLOSED_FORM_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_MODELS_LIF_CLOSED_FORM_INL_H_
#undef TRUESPIKE_MODELS_LIF_CLOSED_FORM_INL_H_
#else
#define TRUESPIKE_MODELS_LIF_CLOSED_FORM_INL_H_
#endif

#include "methods/general/step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// exp(-rate t)
template <class V>
struct Mode {
  V rate;
  V value;
};

template <class V>
HWY_INLINE Mode<V> ModeAt(double rate, V t) {
  return {Like(t, rate), Exponentiate(Like(t, -rate) * t).exp()};
}

// The convolution of two modes, at t.
template <class V>
HWY_INLINE V Convolve(Mode<V> a, Mode<V> b, V t) {
  return hn::Max(a.value, b.value) * t * DecayOver(hn::Abs(a.rate - b.rate) * t).mean;
}

// The convolution of three modes at t, given those of the pairs ab and bc, with b no faster than c.
template <class V>
HWY_INLINE V Convolve(Mode<V> a, Mode<V> b, Mode<V> c, V ab, V bc, V t) {
  const hn::DFromV<V> d;
  const V slowest = hn::Min(a.rate, b.rate);
  const V middle = hn::Min(hn::Max(a.rate, b.rate), c.rate);
  const V spread = hn::Max(a.rate, c.rate) - slowest;
  const V q = spread * t;
  const auto close = q < Like(t, 0.5);

  V apart = hn::Zero(d);
  if (!hn::AllTrue(d, close)) {
    // The slower pair's convolution less the faster pair's. This loses two bits at most.
    const V ac = Convolve(a, c, t);
    apart = (hn::Max(ab, bc) - hn::Min(ac, bc)) / hn::Max(spread, Like(t, 1e-100));
    if (hn::AllFalse(d, close)) return apart;
  }
  // The sum over n of (-1)^n (p^n + p^(n-1) q + ... + q^n) / (n + 2)!
  const V minus_p = hn::IfThenElseZero(close, (slowest - middle) * t);
  const V minus_q = hn::IfThenElseZero(close, hn::Neg(q));
  constexpr int kCount = 15;
  constexpr auto kTerms = InverseFactorials<kCount>(2);
  V inner = hn::Zero(d);
  V sum = hn::Zero(d);
#pragma GCC unroll 16
  for (int n = kCount - 1; n >= 0; --n) {
    inner = inner * minus_q + Like(t, kTerms[n]);
    sum = sum * minus_p + inner;
  }
  return hn::IfThenElse(close, hn::Max(a.value, b.value) * t * t * sum, apart);
}

// Advances the receptors by t, and returns the u that goes with them.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V Propagate(const LaneLayout& layout, Lanes<D> lanes, V t) {
  const Decay<V> leak = DecayOver(lanes[kLeak] * t);
  const Mode<V> membrane = {lanes[kLeak], leak.end};
  V u = lanes[kU] * leak.end + lanes[kDrive] * t * leak.mean;
  for (const LaneReceptor& receptor : layout.filtered) {
    const Mode<V> decay = ModeAt(receptor.decay_per_ms, t);
    const V y_to_u = Convolve(membrane, decay, t);
    V y = lanes[receptor.y_row];
    u = u + y * y_to_u;
    y = y * decay.value;
    if (receptor.rises()) {
      const bool alpha = receptor.rise_per_ms == receptor.decay_per_ms;
      const Mode<V> rise = alpha ? decay : ModeAt(receptor.rise_per_ms, t);
      const V x_to_y = alpha ? decay.value * t : Convolve(decay, rise, t);
      const V x = lanes[receptor.x_row];
      u = u + x * Convolve(membrane, decay, rise, y_to_u, x_to_y, t);
      y = y + x * x_to_y;
      lanes.Set(receptor.x_row, x * rise.value);
    }
    lanes.Set(receptor.y_row, y);
  }
  return u;
}

// How far exp(leak (s - t)) u(s) may rise above its chord, for s in [0, t]. Its second derivative
// is at most |J' + leak J| in size, where J is the drive plus the currents.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V Bulge(const LaneLayout& layout, Lanes<D> lanes, V t) {
  const V leak = lanes[kLeak];
  V bend = layout.filtered.empty() ? Like(t, 0) : leak * hn::Abs(lanes[kDrive]);
  for (const LaneReceptor& receptor : layout.filtered) {
    V amplitude = hn::Abs(lanes[receptor.y_row]);
    if (receptor.rises()) {
      const V x = hn::Abs(lanes[receptor.x_row]);
      amplitude = amplitude + x * t;
      bend = bend + x;
    }
    bend = bend + amplitude * (leak + Like(t, receptor.decay_per_ms));
  }
  return bend * t * t * Like(t, 0.125);
}

// A time for which u < 0 cannot reach 0 without input. Infinite if it never can.
//
// A receptor adds at most y / max(decay, leak) + x / (rise max(decay, leak)) to u at any later
// time, counting y and x only where positive. u'' obeys the same equation as u, without the drive,
// so the same bound gives a K >= u'', and u stays below the parabola u + u' t + K t^2 / 2.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V SafeMs(const LaneLayout& layout, Lanes<D> lanes) {
  const V zero = hn::Zero(D());
  const V u = lanes[kU];
  const V leak = lanes[kLeak];
  V slope = lanes[kDrive] - leak * u;
  V current_slope = zero;
  V most_lift = zero;
  V most_bend = zero;
  for (const LaneReceptor& receptor : layout.filtered) {
    const V decay = Like(u, receptor.decay_per_ms);
    const V memory_ms = Like(u, 1) / hn::Max(decay, leak);
    const V y = lanes[receptor.y_row];
    V y1 = hn::Neg(decay) * y;
    V lift = PositivePart(y);
    V bend = decay * decay * lift;
    if (receptor.rises()) {
      const V x = lanes[receptor.x_row];
      const V rise = Like(u, receptor.rise_per_ms);
      y1 = y1 + x;
      lift = lift + PositivePart(x) / rise;
      bend = PositivePart(hn::Neg(decay * y1 + rise * x)) + PositivePart(x) * rise;
    }
    slope = slope + y;
    current_slope = current_slope + y1;
    most_lift = most_lift + lift * memory_ms;
    most_bend = most_bend + bend * memory_ms;
  }
  const V k = PositivePart(current_slope - leak * slope) + most_bend + Like(u, 1e-100);
  const V twice_gap = PositivePart(Like(u, -2) * u);
  const V sum = hn::Sqrt(slope * slope + k * twice_gap) + hn::Abs(slope);
  // The two forms of the parabola's root that do not cancel, and a margin for rounding.
  const auto rising = slope > zero;
  const V root = hn::IfThenElse(rising, twice_gap, sum) / hn::IfThenElse(rising, sum, k);
  const auto never = hn::And(u + most_lift < zero, lanes[kDrive] + leak * most_lift <= zero);
  return hn::IfThenElse(never, Like(u, kInfinity), root * Like(u, 1 - 1e-6));
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
