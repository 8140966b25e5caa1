#include "base/elementary.h"

#include "base/simd-inl.h"

namespace truespike::internal {

namespace simd = HWY_NAMESPACE;
namespace hn = simd::hn;

double Exp(double x) { return hn::GetLane(simd::Exponentiate(hn::Set(simd::Single(), x)).exp()); }

double Expm1(double x) {
  return hn::GetLane(simd::Exponentiate(hn::Set(simd::Single(), x)).expm1());
}

double Log(double x) { return hn::GetLane(simd::Logarithm(hn::Set(simd::Single(), x))); }

double Log1p(double x) {
  // The second term restores what rounding took from the sum.
  const double sum = 1 + x;
  return Log(sum) + (x - (sum - 1)) / sum;
}

}  // namespace truespike::internal
