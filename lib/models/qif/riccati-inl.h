// A step of a QIF. With w = u - apex, its equation w' = curvature w^2 + J(t) - A(t) w is solved by
// w = p / q, where
//
//   p' = J q - A p,   q' = -curvature p
//
// This system is linear and has no pole, so its steps need not shrink as the spike draws near.

#if defined(TRUESPIKE_MODELS_QIF_RICCATI_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_MODELS_QIF_RICCATI_INL_H_
#undef TRUESPIKE_MODELS_QIF_RICCATI_INL_H_
#else
#define TRUESPIKE_MODELS_QIF_RICCATI_INL_H_
#endif

#include "methods/series/expansion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// The norm of the system, with p in the unit that makes it least. A substep is at most
// kLongestStep divided by this.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V RiccatiRate(Lanes<D> lanes, const Envelope<V>& most) {
  const V rate = most.conductance + hn::Sqrt(lanes[kCurvature] * most.largest_j);
  // Without receptors or drive, nothing else would bound a step.
  const V own = lanes[kCurvature] * hn::Abs(lanes[kU] - lanes[kApex]);
  const V least = hn::IfThenElseZero(most.max_step_ms == Like(own, kInfinity), own);
  return hn::Max(rate, least) + Like(own, 1e-100);
}

// The series of p and q, from q = 1.
template <class V>
struct Quotient {
  Series<V, kGeneralOrder> p;
  Series<V, kGeneralOrder> q;
};

// Also advances the receptors by t.
template <class D, class V = hn::Vec<D>>
HWY_INLINE Quotient<V> ExpandQuotient(const SeriesModel& model, Lanes<D> lanes, V t) {
  const auto [a, j] = ExpandReceptors<kGeneralOrder, false>(model, lanes, lanes[kApex], t, nullptr);
  const V curvature = lanes[kCurvature];
  Quotient<V> w;
  w.p[0] = lanes[kU] - lanes[kApex];
  w.q[0] = Like(t, 1);
#pragma GCC unroll 16
  for (int n = 0; n < kGeneralOrder; ++n) {
    w.p[n + 1] = (ProductTerm(j, w.q, n) - ProductTerm(a, w.p, n)) * Like(t, 1.0 / (n + 1));
    w.q[n + 1] = w.p[n] * (curvature * Like(t, -1.0 / (n + 1)));
  }
  return w;
}

// The u after t, which is 0 once it has reached 0. The peak is the end of u q = p + apex q, which
// has the sign of u up to the pole.
template <class D, class V = hn::Vec<D>>
HWY_INLINE Moved<V> EndOf(const Quotient<V>& w, Lanes<D> lanes, V t) {
  const V p_change = w.p.ChangeBy(t);
  const V q_change = w.q.ChangeBy(t);
  const V product = lanes[kU] + (p_change + lanes[kApex] * q_change);
  const V u = lanes[kU] + (p_change - w.p[0] * q_change) / (Like(t, 1) + q_change);
  const auto below = hn::And(product<Like(t, 0), q_change> Like(t, -1));
  return {hn::IfThenElseZero(below, u), hn::IfThenElseZero(below, product)};
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
