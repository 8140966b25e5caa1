#include "sources/poisson_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sources/poisson_kernel.cc"
#include "hwy/foreach_target.h"

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
namespace {

using Words = hn::RebindToUnsigned<Wide>;
using Word = hn::Vec<Words>;

// The rounds of Threefry-2x64 (Salmon et al. 2011) from `kRound` on.
template <int kRound>
HWY_INLINE void Threefry(const std::array<uint64_t, 3>& key, Word& x0, Word& x1) {
  constexpr std::array<int, 8> kRotations = {16, 42, 12, 31, 16, 32, 24, 21};
  if constexpr (kRound % 4 == 0) {
    constexpr int kInjection = kRound / 4;
    x0 = x0 + hn::Set(Words(), key[kInjection % 3]);
    x1 = x1 + hn::Set(Words(), key[(kInjection + 1) % 3] + kInjection);
  }
  if constexpr (kRound < kPoissonRounds) {
    x0 = x0 + x1;
    x1 = hn::Xor(hn::RotateRight<64 - kRotations[kRound % 8]>(x1), x0);
    Threefry<kRound + 1>(key, x0, x1);
  }
}

void DrawWords(const PoissonDraw& draw, size_t count, uint64_t* words) {
  constexpr size_t kCounters = kPoissonBatch / 2;
  const Words du;
  const std::array<uint64_t, 3> key = {draw.key[0], draw.key[1],
                                       0x1BD11BDAA9FC1A22 ^ draw.key[0] ^ draw.key[1]};
  const Word fixed = hn::Set(du, draw.counter[0]);
  Word counter = hn::Iota(du, 0) + hn::Set(du, draw.counter[1]);
  for (size_t batch = 0; batch < count; batch += kPoissonBatch) {
    for (size_t i = batch; i < batch + kCounters; i += hn::Lanes(du)) {
      Word x0 = fixed;
      Word x1 = counter;
      Threefry<0>(key, x0, x1);
      hn::StoreU(x0, du, words + i);
      hn::StoreU(x1, du, words + i + kCounters);
      counter = counter + hn::Set(du, hn::Lanes(du));
    }
  }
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

void DrawEvents(const PoissonDraw& draw, size_t count, int64_t* gaps, int64_t* slots) {
  const Wide d;
  const Words du;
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
    hn::StoreU(hn::ShiftRight<32>(high + hn::ShiftRight<32>(low)), du,
               reinterpret_cast<uint64_t*>(slots) + i);
    const Word fraction = hn::ShiftRight<12>(hn::ShiftLeft<32>(high) + low);
    const auto uniform =  // In (0, 1].
        hn::Set(d, 2) - hn::Or(hn::BitCast(d, fraction), hn::Set(d, 1));
    const auto gap = hn::Min(Logarithm(uniform) * minus_mean, longest);
    hn::StoreU(hn::BitCast(du, gap + rounder) - hn::BitCast(du, rounder), du, words + i);
  }
}

}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(DrawEvents);

void DrawPoissonEvents(const PoissonDraw& draw, size_t count, int64_t* gaps, int64_t* slots) {
  HWY_DYNAMIC_DISPATCH(DrawEvents)(draw, count, gaps, slots);
}

}  // namespace truespike
#endif
