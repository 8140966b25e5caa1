// Vectors of doubles, and the elementary functions on them.
//
// Highway compiles a file that includes this once for each instruction set. A kernel is a template
// over the tag D, so that one text serves a full vector (Wide) and a single number (Single). It
// uses only correctly rounded operations, so every width gives the same bits. That rules out a bare
// MulAdd, which some targets round twice.

#if defined(TRUESPIKE_BASE_SIMD_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_BASE_SIMD_INL_H_
#undef TRUESPIKE_BASE_SIMD_INL_H_
#else
#define TRUESPIKE_BASE_SIMD_INL_H_
#endif

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Arrays that kernels pass over are padded to a multiple of 8.
using Wide = hn::CappedTag<double, 8>;
using Single = hn::CappedTag<double, 1>;
using Whole = hn::RebindToSigned<Wide>;
using WideVec = hn::Vec<Wide>;
using WideMask = hn::Mask<Wide>;
using WholeVec = hn::Vec<Whole>;
using WholeMask = hn::Mask<Whole>;
inline constexpr size_t kWidth = hn::MaxLanes(Wide());

template <class V>
HWY_INLINE V Like(V /*model*/, double value) {
  return hn::Set(hn::DFromV<V>(), value);
}

template <class V>
HWY_INLINE V PositivePart(V x) {
  return hn::Max(x, Like(x, 0));
}

// Sets what is smaller than `least` to 0.
template <class V>
HWY_INLINE V Flush(V value, double least) {
  return hn::IfThenZeroElse(hn::Abs(value) < Like(value, least), value);
}

// a b + c with one rounding, on every target. Outside code that Highway dispatches, it is a call.
template <class V>
HWY_INLINE V Fused(V a, V b, V c) {
#if HWY_NATIVE_FMA
  return hn::MulAdd(a, b, c);
#else
  const hn::DFromV<V> d;
  double values[3][8];
  hn::StoreU(a, d, values[0]);
  hn::StoreU(b, d, values[1]);
  hn::StoreU(c, d, values[2]);
  for (size_t i = 0; i < hn::Lanes(d); ++i) {
    values[0][i] = std::fma(values[0][i], values[1][i], values[2][i]);
  }
  return hn::LoadU(d, values[0]);
#endif
}

// c[0] + c[1] x + ..., as two chains in x^2 to halve the latency.
template <class V, size_t N>
HWY_INLINE V Polynomial(V x, const std::array<double, N>& c) {
  static_assert(N % 2 == 0);
  const V square = x * x;
  V even = Like(x, c[N - 2]);
  V odd = Like(x, c[N - 1]);
#pragma GCC unroll 16
  for (size_t i = N - 2; i > 0; i -= 2) {
    even = even * square + Like(x, c[i - 2]);
    odd = odd * square + Like(x, c[i - 1]);
  }
  return even + odd * x;
}

// The same with fused operations.
template <class V, size_t N>
HWY_INLINE V FusedPolynomial(V x, const std::array<double, N>& c) {
  static_assert(N % 2 == 0);
  const V square = x * x;
  V even = Like(x, c[N - 2]);
  V odd = Like(x, c[N - 1]);
#pragma GCC unroll 8
  for (size_t i = N - 2; i > 0; i -= 2) {
    even = Fused(even, square, Like(x, c[i - 2]));
    odd = Fused(odd, square, Like(x, c[i - 1]));
  }
  return Fused(odd, x, even);
}

// 1 / first!, 1 / (first + 1)!, ...
template <size_t N>
constexpr std::array<double, N> InverseFactorials(int first) {
  std::array<double, N> terms{};
  double factorial = 1;
  for (int n = 2; n <= first; ++n) factorial *= n;
  for (double& term : terms) {
    term = 1 / factorial;
    factorial *= ++first;
  }
  return terms;
}

// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
inline constexpr double kLn2High = 0x1.62e42feep-1;
inline constexpr double kLn2Low = 0x1.a39ef35793c76p-33;

// exp(x) = scale (1 + rest), with scale a power of two.
template <class V>
struct Exponential {
  V scale;
  V rest;

  HWY_INLINE V exp() const { return scale + scale * rest; }
  HWY_INLINE V expm1() const { return (scale - Like(scale, 1)) + scale * rest; }
};

template <class V>
HWY_INLINE Exponential<V> Exponentiate(V x) {
  const hn::DFromV<V> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  // Adding this rounds to a whole number k and leaves the biased exponent of 2^k in the low bits.
  const V shifter = Like(x, 0x1.8p52 + 1023);
  const V bounded = hn::Max(x, Like(x, -709));  // There k = -1023, for which the scale is 0.
  const V shifted = bounded * Like(x, 0x1.71547652b82fep0) + shifter;
  const V k = shifted - shifter;
  const V r = (bounded - k * Like(x, kLn2High)) - k * Like(x, kLn2Low);
  constexpr auto kTerms = InverseFactorials<12>(2);  // The next is 4e-18 at |r| = ln(2) / 2.
  return {hn::BitCast(d, hn::ShiftLeft<52>(hn::BitCast(du, shifted))),
          r + r * r * Polynomial(r, kTerms)};
}

// x = 2^k (1 + f), so that ln x = k ln 2 + 2 atanh(s), with s = f / (2 + f) and |s| < 0.172.
template <class V>
struct ReducedArgument {
  V k;
  V f;
  V s;
};

// For a normal, positive x.
template <class V>
HWY_INLINE ReducedArgument<V> ReduceForLogarithm(V x) {
  const hn::DFromV<V> d;
  const hn::RebindToUnsigned<decltype(d)> du;
  constexpr uint64_t kRootHalf = 0x3fe6a09e667f3bcd;
  constexpr uint64_t kOne = 0x3ff0000000000000;
  const auto bits = hn::BitCast(du, x) + hn::Set(du, kOne - kRootHalf);
  const V k = hn::BitCast(d, hn::Or(hn::ShiftRight<52>(bits), hn::BitCast(du, Like(x, 0x1p52)))) -
              Like(x, 0x1p52 + 1023);
  const auto mantissa = hn::And(bits, hn::Set(du, (uint64_t{1} << 52) - 1));
  const V f = hn::BitCast(d, mantissa + hn::Set(du, kRootHalf)) - Like(x, 1);
  return {k, f, f / (f + Like(x, 2))};
}

template <class V>
HWY_INLINE V Logarithm(V x) {
  const auto [k, f, s] = ReduceForLogarithm(x);
  constexpr std::array<double, 10> kTerms = {2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11,
                                             2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21};
  const V tail = s * s * Polynomial(s * s, kTerms);
  return k * Like(x, kLn2High) + (f - (s * (f - tail) - k * Like(x, kLn2Low)));  // 2s = f - sf
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
