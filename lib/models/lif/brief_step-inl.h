// The closed form of a linear neuron over a step that is brief beside all its time constants.
//
// With a, b and c as the step times minus the leak, the decay and the rise, the convolutions are
// the divided differences exp[a, b] and exp[a, b, c]. For small arguments exp is a polynomial, and
// each pass of Horner's rule over the partial sums of the last gives the next difference.

#if defined(TRUESPIKE_MODELS_LIF_BRIEF_STEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_MODELS_LIF_BRIEF_STEP_INL_H_
#undef TRUESPIKE_MODELS_LIF_BRIEF_STEP_INL_H_
#else
#define TRUESPIKE_MODELS_LIF_BRIEF_STEP_INL_H_
#endif

#include "methods/general/step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// Up to this product of step and rate, the terms left out of any difference are below 7e-17.
inline constexpr double kBriefStep = 0.25;
inline constexpr int kBriefDegree = 13;

// Advances the receptors by t, and returns the u that goes with them.
template <class D, class V = hn::Vec<D>>
HWY_INLINE V PropagateBriefly(const LaneLayout& layout, Lanes<D> lanes, V t) {
  constexpr auto kTerms = InverseFactorials<kBriefDegree>(1);
  const V a = hn::Neg(lanes[kLeak] * t);
  V quotient[kBriefDegree];  // The coefficients of exp[a, z] in z.
  quotient[kBriefDegree - 1] = Like(t, kTerms.back());
#pragma GCC unroll 16
  for (int n = kBriefDegree - 2; n >= 0; --n) {
    quotient[n] = Fused(quotient[n + 1], a, Like(t, kTerms[n]));
  }
  const V expm1_a = a * quotient[0];

  // Each change is summed apart from its variable, which is then rounded once.
  V change = Fused(lanes[kDrive] * t, quotient[0], lanes[kU] * expm1_a);
  for (const LaneReceptor& receptor : layout.filtered) {
    const V b = t * Like(t, -receptor.decay_per_ms);
    const V c = t * Like(t, -receptor.rise_per_ms);
    V ab = quotient[kBriefDegree - 1];
    V abc = Like(t, 0);
#pragma GCC unroll 16
    for (int n = kBriefDegree - 2; n >= 0; --n) {
      abc = Fused(abc, c, ab);
      ab = Fused(ab, b, quotient[n]);
    }
    const V expm1_b = Fused(b - a, ab, expm1_a);
    const V y = lanes[receptor.y_row];
    change = Fused(y * t, ab, change);
    V y_change = y * expm1_b;
    if (receptor.rises()) {
      const V x = lanes[receptor.x_row];
      const V bc = Fused(c - a, abc, ab);
      change = Fused(x * t * t, abc, change);
      y_change = Fused(x * t, bc, y_change);
      lanes.Set(receptor.x_row, Fused(x, Fused(c - b, bc, expm1_b), x));
    }
    lanes.Set(receptor.y_row, y + y_change);
  }
  return lanes[kU] + change;
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
