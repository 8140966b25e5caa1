#include "methods/scaled/growth.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/scaled/growth.cc"
#include "hwy/foreach_target.h"

#include <cmath>
#include <numbers>

#include "base/elementary.h"
#include "base/simd-inl.h"
#include "base/span.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

void GrowAll(double rate_per_as, bool small, std::span<const int64_t> offsets, double* out) {
  const Wide d;
  const hn::RebindToSigned<Wide> di;
  const auto two_to_52 = hn::Set(d, 0x1p52);
  const auto rate = hn::Set(d, rate_per_as);
  constexpr auto kTerms = InverseFactorials<4>(2);
  for (size_t i = 0; i < offsets.size(); i += hn::Lanes(d)) {
    const auto bits = hn::BitCast(d, hn::LoadU(di, offsets.data() + i));
    const auto x = (hn::Or(bits, two_to_52) - two_to_52) * rate;
    hn::StoreU(small ? hn::Set(d, 1) + (x + x * x * Polynomial(x, kTerms)) : Exponentiate(x).exp(),
               d, out + i);
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {
namespace {

constexpr int kHalfLivesBetweenRescalings = 256;
constexpr int kHalfLivesToForget = 900;

}  // namespace

HWY_EXPORT(GrowAll);

Growth::Growth(double tau_ms)
    : rate_per_ms_(1 / tau_ms),
      phase_per_attosecond_(std::ldexp(std::numbers::log2e / tau_ms / 1e15, kFractionBits)),
      half_life_(NearestSpan(tau_ms * std::numbers::ln2)) {
  static const auto roots_of_two = [] {
    decltype(roots_of_two_) roots{};
    for (size_t i = 0; i < roots.size(); ++i) {
      roots[i] = Exp(std::ldexp(static_cast<double>(i), -kTableBits) * std::numbers::ln2);
    }
    return roots;
  }();
  roots_of_two_ = roots_of_two;
  Rescale(Time(), {});
}

void Growth::Rescale(Time time, std::span<double> stored) {
  const absl::uint128 half_lives = PhaseAt(time) >> kFractionBits;
  const double factor = time < forgotten_at_ ? std::ldexp(1, -static_cast<int>(half_lives)) : 0;
  for (double& value : stored) {
    // Subnormal numbers are slow and inexact, so a decay ends well before them.
    if (!std::isinf(value)) value = std::abs(value * factor) < 0x1p-500 ? 0 : value * factor;
  }
  origin_ += half_lives << kFractionBits;
  rescale_at_ = time + half_life_ * kHalfLivesBetweenRescalings;
  forgotten_at_ = time + half_life_ * kHalfLivesToForget;
}

void GrowthWithinChunk(const Growth& growth, Time length, std::span<const int64_t> offsets,
                       double* out) {
  const bool small = length.ms() * growth.rate_per_ms() <= 0x1p-8;  // The next term is 5e-18.
  HWY_DYNAMIC_DISPATCH(GrowAll)(growth.rate_per_ms() / 1e15, small, offsets, out);
}

}  // namespace truespike::internal
#endif
