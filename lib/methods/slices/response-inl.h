// How a linear neuron moves over a time within a slice.
//
// With a, b and c as the time times minus the leak, the decay and the rise, the convolutions are
// the divided differences exp[a, b] and exp[a, b, c], so equal time constants are no special case.
// exp is a polynomial here, and each pass of Horner's rule over the partial sums of the last gives
// the next difference. The terms left out are below 2e-16 of the first and 4e-15 of the second.

#if defined(TRUESPIKE_METHODS_SLICES_RESPONSE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_SLICES_RESPONSE_INL_H_
#undef TRUESPIKE_METHODS_SLICES_RESPONSE_INL_H_
#else
#define TRUESPIKE_METHODS_SLICES_RESPONSE_INL_H_
#endif

#include "base/simd-inl.h"
#include "methods/slices/slice_model.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

using Shape = SliceModel::Shape;

// What becomes of a start at v = 1, y = 1 or x = 1, for C = 1. A loss is the change of the variable
// itself.
template <class V>
struct Response {
  V v_loss;
  V v_from_y;
  V y_loss;
  V v_from_x;
  V y_from_x;
  V x_loss;
};

// For kCount vectors at once, since each waits long for its own partial sums. What a shape does not
// have is 0.
template <Shape kShape, size_t kCount, class V>
HWY_INLINE void RespondOver(const V* t, const V* leak, const SliceModel::Kernel& kernel,
                            Response<V>* responses) {
  constexpr int kDegree = 13;
  constexpr auto kTerms = InverseFactorials<kDegree>(1);
  const V zero = Like(*t, 0);
  struct {
    V a, b, c;
    V a0, ab, abc;  // exp[a, 0], exp[a, b] and exp[a, b, c].
  } all[kCount];
#pragma GCC unroll 4
  for (size_t i = 0; i < kCount; ++i) {
    const V last = Like(zero, kTerms.back());
    all[i] = {hn::Neg(leak[i]) * t[i],
              t[i] * Like(zero, -kernel.decay_per_ms),
              t[i] * Like(zero, -kernel.rise_per_ms),
              last,
              last,
              zero};
  }
#pragma GCC unroll 16
  for (int n = kDegree - 2; n >= 0; --n) {
#pragma GCC unroll 4
    for (auto& [a, b, c, a0, ab, abc] : all) {
      abc = Fused(abc, c, ab);
      a0 = Fused(a0, a, Like(zero, kTerms[n]));
      ab = Fused(ab, b, a0);
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < kCount; ++i) {
    const auto& [a, b, c, a0, ab, abc] = all[i];
    Response<V>& response = responses[i] = {a * a0, zero, zero, zero, zero, zero};
    if constexpr (kShape != Shape::kDelta) {
      response.v_from_y = t[i] * ab;
      response.y_loss = Fused(b - a, ab, response.v_loss);
    }
    if constexpr (kShape == Shape::kRising) {
      const V bc = Fused(c - a, abc, ab);
      response.v_from_x = t[i] * t[i] * abc;
      response.y_from_x = t[i] * bc;
      response.x_loss = Fused(c - b, bc, response.y_loss);
    }
  }
}

template <class V>
HWY_INLINE Response<V> ResponseOver(V t, V leak, const SliceModel::Kernel& kernel) {
  Response<V> response;
  if (kernel.shape == Shape::kRising) {
    RespondOver<Shape::kRising, 1>(&t, &leak, kernel, &response);
  } else if (kernel.shape == Shape::kDelta) {
    RespondOver<Shape::kDelta, 1>(&t, &leak, kernel, &response);
  } else {
    RespondOver<Shape::kExponential, 1>(&t, &leak, kernel, &response);
  }
  return response;
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
