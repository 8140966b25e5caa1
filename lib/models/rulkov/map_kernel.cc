#include "models/rulkov/map_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/rulkov/map_kernel.cc"
#include "hwy/foreach_target.h"

#include <algorithm>
#include <bit>
#include <new>

#include "base/prefetch.h"
#include "base/simd-inl.h"
#include "network/network.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

using Numbers = hn::Vec<Wide>;

// A run of up to 17 neurons lies within this many from a multiple of 8.
constexpr size_t kStretch = 24;

// A copy that the compiler can keep in registers, as no store changes it.
struct Column {
  explicit Column(const MapColumn& column) : data(column.data()), mask(column.mask()) {}
  HWY_INLINE Numbers operator[](size_t i) const { return hn::Load(Wide(), data + (i & mask)); }

  const double* data;
  size_t mask;
};

// What decays is dropped before it becomes a subnormal number, which is slow.
HWY_INLINE Numbers Flushed(Numbers x) {
  return hn::IfThenZeroElse(hn::Abs(x) < Like(x, 1e-100), x);
}

template <class Mask>
HWY_INLINE unsigned BitsOf(Mask mask) {
  uint8_t bits[8];
  hn::StoreMaskBits(Wide(), mask, bits);
  return bits[0];
}

// The current J, after which the receptors decay.
HWY_INLINE Numbers TakeCurrent(std::span<const MapSheet::Synapses> all, size_t i, Numbers x) {
  Numbers current = Like(x, 0);
  for (const MapSheet::Synapses& synapses : all) {
    double* const at = synapses.g.data() + i;
    const Numbers g = hn::Load(Wide(), at);
    current = current + (synapses.is_conductance ? g * (Like(x, synapses.reversal) - x) : g);
    hn::Store(Flushed(g * Like(x, synapses.decay)), Wide(), at);
  }
  return current;
}

template <bool kRegular>
HWY_INLINE void IterateKind(MapSheet& sheet, std::vector<uint16_t>& notable) {
  const Wide d;
  const Numbers one = hn::Set(d, 1.0);
  const Column alphas(sheet.alpha), beta_e(sheet.beta_e), mu(sheet.mu), sigma(sheet.sigma),
      sigma_e(sheet.sigma_e), y_rest(sheet.y_rest), beta_hp(sheet.beta_hp),
      gamma_hp(sheet.gamma_hp), g_hp(sheet.g_hp);
  double* const xs = sheet.x.data();
  double* const slows = sheet.slow.data();
  const std::span<const MapSheet::Synapses> synapses = sheet.synapses;
  const std::span<uint8_t> were_above = sheet.were_above;
  // The bytes of the neurons to report. They are read afterwards, to keep branches out of the loop.
  uint8_t reports[kMaxBlockSize / 8];
  for (size_t group = 0; group < were_above.size(); ++group) {
    // A large sheet comes from memory, and the processor's own prefetch stops at every page.
    const size_t ahead = std::min(8 * group + 96, size_t{sheet.size});
    for (const double* column : {xs, slows}) PrefetchLine(column + ahead);
    if constexpr (kRegular) PrefetchLine(sigma.data + ahead);
    for (const MapSheet::Synapses& each : synapses) PrefetchLine(each.g.data() + ahead);
    unsigned are_above = 0;
    unsigned quiet = 0;
    for (size_t lane = 0; lane < 8; lane += hn::Lanes(d)) {
      const size_t i = 8 * group + lane;
      const Numbers x = hn::Load(d, xs + i);
      Numbers slow = hn::Load(d, slows + i);
      const Numbers current = TakeCurrent(synapses, i, x);
      const Numbers alpha = alphas[i];
      const Numbers u = (kRegular ? slow : y_rest[i] + beta_hp[i] * slow) + beta_e[i] * current;
      const uint8_t was_above[8] = {static_cast<uint8_t>(were_above[group] >> lane)};
      const auto above = x > hn::Zero(d);
      const auto fires = hn::AndNot(hn::LoadMaskBits(d, was_above), hn::And(above, x < alpha + u));
      const Numbers next = hn::IfThenElse(above, hn::IfThenElse(fires, alpha + u, hn::Neg(one)),
                                          alpha / (one - x) + u);
      if constexpr (kRegular) {
        slow = slow + mu[i] * (sigma[i] + sigma_e[i] * current - x - one);
      } else {
        slow = Flushed(gamma_hp[i] * slow - hn::IfThenElseZero(fires, g_hp[i]));
      }
      hn::Store(next, d, xs + i);
      hn::Store(slow, d, slows + i);
      are_above |= BitsOf(above) << lane;
      quiet |= BitsOf(hn::AndNot(fires, hn::Abs(next) < Like(x, kDivergedX))) << lane;
    }
    were_above[group] = static_cast<uint8_t>(are_above);
    reports[group] = static_cast<uint8_t>(~quiet);
  }
  for (size_t group = 0; group < were_above.size(); ++group) {
    for (unsigned lanes = reports[group]; lanes != 0; lanes &= lanes - 1) {
      const size_t neuron = 8 * group + std::countr_zero(lanes);
      if (neuron < sheet.size) notable.push_back(static_cast<uint16_t>(neuron));
    }
  }
}

void IterateSheet(MapSheet& sheet, std::vector<uint16_t>& notable) {
  sheet.regular ? IterateKind<true>(sheet, notable) : IterateKind<false>(sheet, notable);
}

// Neighbours' runs overlap. Whole aligned vectors let a load take its value from the last store.
size_t AddRuns(std::span<const FootprintRows::Run> runs, double weight, double* sums) {
  const Wide d;
  size_t count = 0;
  for (const auto [begin, end] : runs) {
    count += end - begin;
    for (size_t first = begin / 8 * 8; first < end; first += kStretch) {
      const size_t from = std::max<size_t>(begin, first) - first;
      const unsigned bits = (1U << std::min(end - first, kStretch)) - (1U << from);
#pragma GCC unroll 6
      for (size_t i = 0; i < kStretch; i += hn::Lanes(d)) {
        const uint8_t within[8] = {static_cast<uint8_t>(bits >> i)};
        const Numbers sum = hn::Load(d, sums + first + i);
        hn::Store(hn::IfThenElse(hn::LoadMaskBits(d, within), sum + Like(sum, weight), sum), d,
                  sums + first + i);
      }
    }
  }
  return count;
}

}  // namespace
}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(IterateSheet);
HWY_EXPORT(AddRuns);

void Iterate(MapSheet& sheet, std::vector<uint16_t>& notable) {
  HWY_DYNAMIC_DISPATCH(IterateSheet)(sheet, notable);
}

size_t AddToRuns(std::span<const FootprintRows::Run> runs, double weight, const MapColumn& sums) {
  return HWY_DYNAMIC_DISPATCH(AddRuns)(runs, weight, sums.data());
}

MapColumn::MapColumn(uint32_t size) {
  const size_t padded = size + HWY_NAMESPACE::kStretch;
  values_ = hwy::AllocateAligned<double>(padded);
  if (!values_) throw std::bad_alloc();
  std::fill_n(values_.get(), padded, 0.0);
}

MapColumn::MapColumn(const PerNeuron<double>& values, uint32_t first, uint32_t size)
    : MapColumn(values.shared() ? 8 : size) {
  for (uint32_t i = 0; i < (values.shared() ? 8 : size); ++i) values_[i] = values[first + i];
  if (values.shared()) mask_ = 0;
}

}  // namespace truespike::internal
#endif
