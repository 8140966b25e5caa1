#include "methods/scaled/mode_sum.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/scaled/mode_screen.cc"
#include "hwy/foreach_target.h"

#include <limits>

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

template <class V>
struct Screened {
  V slack;
  V ceiling;  // u never exceeds it.
};

template <class V, class Amplitude>
HWY_INLINE Screened<V> Screen(const Stretch& stretch, size_t modes, V asymptote,
                              Amplitude amplitude_of) {
  V start = asymptote;
  V end = asymptote;
  V ceiling = asymptote;
  V bulge = Like(asymptote, kScreenMarginMv);
#pragma GCC unroll 4
  for (size_t k = 0; k < modes; ++k) {
    const V amplitude = amplitude_of(k);
    const V value = amplitude * Like(start, stretch.at_start[k]);
    const double exponent = stretch.rate_per_ms[k] * stretch.ms;
    start = start + value;
    end = end + amplitude * Like(start, stretch.at_end[k]);
    ceiling = ceiling + PositivePart(value);
    bulge = bulge - hn::Min(value, Like(value, 0)) * Like(value, exponent * exponent / 8);
  }
  return {hn::Neg(hn::Max(start, end) + bulge), ceiling};
}

// The arguments are copies, so that the compiler knows that the stores leave them alone.
template <size_t kModes>
bool ScreenWith(const ModeSums sums, const Stretch stretch, double* slacks_mv,
                std::vector<uint16_t>& candidates) {
  const Wide d;
  const auto infinity = hn::Set(d, std::numeric_limits<double>::infinity());
  auto highest = hn::Neg(infinity);
  for (size_t i = 0; i < sums.count; i += hn::Lanes(d)) {
    const auto amplitude_of = [&](size_t k)
                                  HWY_ATTR { return hn::LoadU(d, sums.amplitudes[k] + i); };
    const auto screened =
        Screen(stretch, kModes, hn::LoadU(d, sums.asymptotes_mv + i), amplitude_of);
    const auto held = amplitude_of(0) == hn::Neg(infinity);
    const auto slack = hn::IfThenElse(held, infinity, screened.slack);
    hn::StoreU(slack, d, slacks_mv + i);
    highest = hn::IfThenElse(held, highest, hn::Max(highest, screened.ceiling));
    if (hn::AllFalse(d, slack < hn::Zero(d))) continue;
    for (size_t j = i; j < i + hn::Lanes(d); ++j) {
      if (slacks_mv[j] < 0) candidates.push_back(static_cast<uint16_t>(j));
    }
  }
  return !hn::AllFalse(d, highest >= hn::Set(d, -kScreenMarginMv));
}

bool ScreenBlock(const ModeSums& sums, const Stretch& stretch, double* slacks_mv,
                 std::vector<uint16_t>& candidates) {
  constexpr std::array kByModes = {ScreenWith<1>, ScreenWith<2>, ScreenWith<3>, ScreenWith<4>};
  static_assert(kByModes.size() == kMaxModes);
  return kByModes[stretch.modes - 1](sums, stretch, slacks_mv, candidates);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(ScreenBlock);

bool ScreenAll(const ModeSums& sums, const Stretch& stretch, double* slacks_mv,
               std::vector<uint16_t>& candidates) {
  return HWY_DYNAMIC_DISPATCH(ScreenBlock)(sums, stretch, slacks_mv, candidates);
}

double ModeSum::SlackMv(const Stretch& stretch) const {
  namespace simd = HWY_NAMESPACE;
  const auto number = [](double value) { return simd::hn::Set(simd::Single(), value); };
  const auto amplitude_of = [&](size_t k) { return number(amplitudes[k]); };
  return simd::hn::GetLane(
      simd::Screen(stretch, stretch.modes, number(asymptote_mv), amplitude_of).slack);
}

}  // namespace truespike::internal
#endif
