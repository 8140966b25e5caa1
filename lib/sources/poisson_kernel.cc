#include "sources/poisson_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/poisson_kernel.cc"
#include "hwy/foreach_target.h"

#include <bit>

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

using Words = hn::RebindToUnsigned<Wide>;
using Word = hn::Vec<Words>;

// Good to 2e-11, which no number of events could tell from exact.
HWY_INLINE hn::Vec<Wide> RoughLogarithm(hn::Vec<Wide> x) {
  const auto [k, f, s] = ReduceForLogarithm(x);
  constexpr std::array<double, 6> kTerms = {2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11};
  return k * Like(x, kLn2High + kLn2Low) + s * Polynomial(s * s, kTerms);
}

template <int kBits>
HWY_INLINE Word RotateLeft(Word word) {
#if HWY_TARGET == HWY_AVX2
  // It has no rotation, but one shuffle does for whole bytes.
  if constexpr (kBits % 8 == 0) {
    constexpr uint64_t kOrder = std::rotl(uint64_t{0x0706050403020100}, kBits);
    alignas(16) static constexpr uint64_t kOrders[2] = {kOrder, kOrder + 0x0808080808080808};
    return hn::TableLookupBytes(word, hn::LoadDup128(Words(), kOrders));
  }
#endif
  return hn::RotateRight<64 - kBits>(word);
}

// The rounds of Threefry-2x64 (Salmon et al. 2011) from `kRound` on, for several pairs of words.
template <int kRound, int kWords>
HWY_INLINE void Threefry(const std::array<uint64_t, 3>& key, Word (&x)[kWords]) {
  constexpr std::array<int, 8> kRotations = {16, 42, 12, 31, 16, 32, 24, 21};
#pragma GCC unroll 8
  for (int k = 0; k < kWords; k += 2) {
    if constexpr (kRound % 4 == 0) {
      constexpr int kInjection = kRound / 4;
      x[k] = x[k] + hn::Set(Words(), key[kInjection % 3]);
      x[k + 1] = x[k + 1] + hn::Set(Words(), key[(kInjection + 1) % 3] + kInjection);
    }
    if constexpr (kRound < kPoissonRounds) {
      x[k] = x[k] + x[k + 1];
      x[k + 1] = hn::Xor(RotateLeft<kRotations[kRound % 8]>(x[k + 1]), x[k]);
    }
  }
  if constexpr (kRound < kPoissonRounds) Threefry<kRound + 1>(key, x);
}

// Several batches at a time, since each round of one waits for the round before.
template <int kBatches>
HWY_INLINE void DrawBatches(const PoissonDraw& draw, size_t first, uint64_t* words) {
  constexpr size_t kCounters = kPoissonBatch / 2;
  const Words du;
  const std::array<uint64_t, 3> key = {draw.key[0], draw.key[1],
                                       0x1BD11BDAA9FC1A22 ^ draw.key[0] ^ draw.key[1]};
  for (size_t i = 0; i < kCounters; i += hn::Lanes(du)) {
    const Word counter = hn::Iota(du, 0) + hn::Set(du, draw.counter[1] + first / 2 + i);
    Word x[2 * kBatches];
#pragma GCC unroll 8
    for (size_t k = 0; k < kBatches; ++k) {
      x[2 * k] = hn::Set(du, draw.counter[0]);
      x[2 * k + 1] = counter + hn::Set(du, k * kCounters);
    }
    Threefry<0>(key, x);
#pragma GCC unroll 16
    for (size_t k = 0; k < 2 * kBatches; ++k)
      hn::StoreU(x[k], du, words + first + k * kCounters + i);
  }
}

void DrawWords(const PoissonDraw& draw, size_t count, uint64_t* words) {
  constexpr int kMany = HWY_MAX_BYTES >= 64 ? 6 : 4;  // As many as the registers hold.
  size_t first = 0;
  for (; first + kMany * kPoissonBatch <= count; first += kMany * kPoissonBatch) {
    DrawBatches<kMany>(draw, first, words);
  }
  for (; first < count; first += 2 * kPoissonBatch) DrawBatches<2>(draw, first, words);
}

// The product of the low halves of two words.
HWY_INLINE Word Multiply32(Word a, Word b) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(Words(), (hn::GetLane(a) & 0xffffffff) * (hn::GetLane(b) & 0xffffffff));
#else
  const hn::Repartition<uint32_t, Words> halves;
  return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
}

}  // namespace

void DrawEvents(const PoissonDraw& draw, size_t count, int64_t* gaps, uint16_t* slots) {
  const Wide d;
  const Words du;
  const hn::Rebind<uint16_t, Wide> d16;
  auto* words = reinterpret_cast<uint64_t*>(gaps);
  DrawWords(draw, count, words);

  const Word slot_count = hn::Set(du, draw.slots);
  const auto minus_mean = hn::Set(d, -draw.mean_gap);
  const auto longest = hn::Set(d, draw.longest_gap);
  const auto rounder = hn::Set(d, 0x1p52);
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Word word = hn::LoadU(du, words + i);
    const Word low = Multiply32(word, slot_count);
    const Word high = Multiply32(hn::ShiftRight<32>(word), slot_count);
    hn::StoreU(hn::TruncateTo(d16, hn::ShiftRight<32>(high + hn::ShiftRight<32>(low))), d16,
               slots + i);
    const Word fraction = hn::ShiftRight<12>(hn::ShiftLeft<32>(high) + low);
    const auto uniform =  // In (0, 1].
        hn::Set(d, 2) - hn::Or(hn::BitCast(d, fraction), hn::Set(d, 1));
    hn::StoreU(hn::BitCast(du, uniform), du, words + i);
  }
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto uniform = hn::BitCast(d, hn::LoadU(du, words + i));
    const auto gap = hn::Min(RoughLogarithm(uniform) * minus_mean, longest);
    hn::StoreU(hn::BitCast(du, gap + rounder) - hn::BitCast(du, rounder), du, words + i);
  }
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(DrawEvents);

void DrawPoissonEvents(const PoissonDraw& draw, size_t count, int64_t* gaps, uint16_t* slots) {
  HWY_DYNAMIC_DISPATCH(DrawEvents)(draw, count, gaps, slots);
}

}  // namespace truespike::internal
#endif
