// Vectors of attoseconds from the start of a slice, and their way to and from Time and ms.

#if defined(TRUESPIKE_METHODS_INBOX_OFFSETS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_INBOX_OFFSETS_INL_H_
#undef TRUESPIKE_METHODS_INBOX_OFFSETS_INL_H_
#else
#define TRUESPIKE_METHODS_INBOX_OFFSETS_INL_H_
#endif

#include <bit>
#include <limits>

#include "base/simd-inl.h"
#include "truespike/time.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// Whole numbers from 0 up to this have the same bits as the mantissa of their sum with it.
inline constexpr int64_t kMantissa = int64_t{1} << 52;

HWY_INLINE hn::Vec<Wide> SmallToDouble(WholeVec n) {
  const auto shifter = hn::Set(Wide(), kMantissa);
  return hn::Or(hn::BitCast(Wide(), n), shifter) - shifter;
}

HWY_INLINE WholeVec RoundSmall(hn::Vec<Wide> x) {
  const auto shifter = hn::Set(Wide(), kMantissa);
  return hn::BitCast(Whole(), x + shifter) - hn::BitCast(Whole(), shifter);
}

// Rounds down, for 0 <= x < 2^63. Without a native conversion, Highway takes the lanes one by one.
HWY_INLINE WholeVec Truncate(WideVec x) {
#if HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3
  const WideVec high = hn::Floor(x * Like(x, 0x1p-32));
  return hn::ShiftLeft<32>(RoundSmall(high)) + RoundSmall(hn::Floor(x - high * Like(x, 0x1p32)));
#else
  return hn::ConvertTo(Whole(), x);
#endif
}

// NearestSpan, for 0 <= ms < kNearMs.
inline constexpr double kNearMs = 2048;
HWY_INLINE WholeVec NearestOffsets(hn::Vec<Wide> ms) {
  constexpr int kTwos = std::countr_zero(uint64_t{Time::kAttosecondsPerMs});
  const auto whole = hn::Floor(ms);
  return hn::ShiftLeft<kTwos>(RoundSmall(whole * Like(ms, Time::kAttosecondsPerMs >> kTwos))) +
         RoundSmall((ms - whole) * Like(ms, Time::kAttosecondsPerMs));
}

// Converts between adjacent times and their offsets from an origin.
class Origin {
 public:
  HWY_INLINE explicit Origin(Time time)
      : low_(hn::Set(Whole(), static_cast<int64_t>(absl::Int128Low64(time.attoseconds())))),
        high_(hn::Set(Whole(), absl::Int128High64(time.attoseconds()))) {}

  // An offset that does not fit becomes the least or the greatest that does.
  HWY_INLINE WholeVec Load(const Time* times) const {
    WholeVec words[2];
    hn::LoadInterleaved2(Whole(), reinterpret_cast<const int64_t*>(times), words[0], words[1]);
    const WholeVec low = words[kLow] - low_;
    const WholeVec high = words[kHigh] - high_ + MinusOneIfWrapped(words[kLow]);
    const WholeVec farthest =
        hn::Xor(hn::BroadcastSignBit(high), hn::Set(Whole(), std::numeric_limits<int64_t>::max()));
    return hn::IfThenElse(high == hn::BroadcastSignBit(low), low, farthest);
  }

  HWY_INLINE void Store(WholeVec offsets, Time* times) const {
    WholeVec words[2];
    words[kLow] = low_ + offsets;
    words[kHigh] = high_ + hn::BroadcastSignBit(offsets) - MinusOneIfWrapped(words[kLow]);
    hn::StoreInterleaved2(words[0], words[1], Whole(), reinterpret_cast<int64_t*>(times));
  }

 private:
  static_assert(sizeof(Time) == 2 * sizeof(int64_t));
  static constexpr int kLow = std::endian::native == std::endian::little ? 0 : 1;
  static constexpr int kHigh = 1 - kLow;

  // Where a low word is below the origin's, both taken as unsigned.
  HWY_INLINE WholeVec MinusOneIfWrapped(WholeVec low) const {
    const WholeVec sign = hn::Set(Whole(), std::numeric_limits<int64_t>::min());
    return hn::VecFromMask(Whole(), hn::Xor(low, sign) < hn::Xor(low_, sign));
  }

  WholeVec low_;
  WholeVec high_;
};

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
