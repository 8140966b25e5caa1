// The curves of gates, on vectors.

#if defined(TRUESPIKE_MODELS_CELLS_EXACT_KINETICS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_MODELS_CELLS_EXACT_KINETICS_INL_H_
#undef TRUESPIKE_MODELS_CELLS_EXACT_KINETICS_INL_H_
#else
#define TRUESPIKE_MODELS_CELLS_EXACT_KINETICS_INL_H_
#endif

#include "base/simd-inl.h"
#include "description/limits.h"
#include "models/cells/cell.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// Far beyond any voltage of a cell, the bound keeps products of curves finite.
template <class V>
HWY_INLINE Exponential<V> BoundedExponential(V x) {
  return Exponentiate(hn::Min(x, Like(x, 200)));
}

template <class V>
HWY_INLINE V ShapeOf(const Curve& curve, V v_mv, V calcium) {
  const V one = Like(v_mv, 1);
  const V z = (v_mv - Like(one, curve.offset)) * Like(one, curve.inverse_slope);
  if (curve.form == Curve::Form::kStep) return hn::IfThenZeroElse(z < Like(one, 0), one);
  if (curve.form == Curve::Form::kCalcium) {
    return PositivePart(calcium) / (PositivePart(calcium) + Like(one, curve.offset));
  }
  const bool grows = curve.form == Curve::Form::kExponential;
  const Exponential<V> power = BoundedExponential(grows ? z : hn::Neg(z));
  if (grows) return power.exp();
  if (curve.form == Curve::Form::kSigmoid) return one / (one + power.exp());
  return hn::IfThenElse(z == Like(one, 0), one, hn::Neg(z) / power.expm1());
}

template <class V>
HWY_NOINLINE V ValueOf(const Curve& curve, V v_mv, V calcium) {
  if (curve.form == Curve::Form::kConstant) return Like(v_mv, curve.base);
  return Like(v_mv, curve.base) + Like(v_mv, curve.scale) * ShapeOf(curve, v_mv, calcium);
}

// dx/dt = gain - rate x, so that the steady state is gain / rate.
template <class V>
struct Kinetics {
  V gain;
  V rate;
};

template <class V>
HWY_INLINE Kinetics<V> RatesOf(const Gate::Rates& rates, V v_mv, V calcium) {
  const V alpha = ValueOf(rates.alpha_per_ms, v_mv, calcium);
  const V sum = alpha + ValueOf(rates.beta_per_ms, v_mv, calcium);
  return {alpha, hn::Max(sum, Like(sum, 1e-300))};
}

template <class V>
HWY_INLINE Kinetics<V> KineticsOf(const Gate& gate, V v_mv, V calcium) {
  if (!gate.steady_state && !gate.tau_ms && gate.shift_mv == 0) {
    return RatesOf(*gate.rates, v_mv, calcium);
  }
  const V rate = gate.tau_ms ? Like(v_mv, 1) / hn::Max(ValueOf(*gate.tau_ms, v_mv, calcium),
                                                       Like(v_mv, kTauRange.low))
                             : RatesOf(*gate.rates, v_mv, calcium).rate;
  const V shifted = v_mv - Like(v_mv, gate.shift_mv);
  if (gate.steady_state) return {ValueOf(*gate.steady_state, shifted, calcium) * rate, rate};
  const Kinetics<V> rates = RatesOf(*gate.rates, shifted, calcium);
  return {rates.gain / rates.rate * rate, rate};
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
