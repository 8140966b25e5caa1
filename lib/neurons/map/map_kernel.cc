#include "neurons/map/map_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "neurons/map/map_kernel.cc"
#include "hwy/foreach_target.h"

#include <bit>

#include "base/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::HWY_NAMESPACE {
namespace {

// The current J, after which the receptors decay.
template <class V>
HWY_INLINE V TakeCurrent(std::vector<MapSheet::Synapses>& all, size_t i, V x) {
  const Wide d;
  V current = hn::Zero(d);
  for (MapSheet::Synapses& synapses : all) {
    const V g = hn::LoadU(d, &synapses.g[i]);
    current = current + (synapses.is_conductance ? g * (Like(x, synapses.reversal) - x) : g);
    // A g that decays is dropped before it becomes a subnormal number, which is slow.
    const V decayed = g * Like(x, synapses.decay);
    hn::StoreU(hn::IfThenZeroElse(hn::Abs(decayed) < Like(x, 1e-100), decayed), d, &synapses.g[i]);
  }
  return current;
}

template <bool kRegular>
HWY_INLINE void IterateKind(MapSheet& sheet, std::vector<uint16_t>& notable) {
  const Wide d;
  const auto one = hn::Set(d, 1.0);
  const auto zero = hn::Zero(d);
  for (size_t i = 0; i < sheet.size; i += hn::Lanes(d)) {
    const auto load = [&](const MapColumn& column)
                          HWY_ATTR { return hn::LoadU(d, column.From(i)); };
    const auto x = hn::LoadU(d, &sheet.x[i]);
    auto slow = hn::LoadU(d, &sheet.slow[i]);
    const auto current = TakeCurrent(sheet.synapses, i, x);
    const auto alpha = load(sheet.alpha);
    const auto u = (kRegular ? slow : load(sheet.y_rest) + load(sheet.beta_hp) * slow) +
                   load(sheet.beta_e) * current;
    const auto above = x > zero;
    const auto fires =
        hn::AndNot(hn::LoadU(d, &sheet.previous_x[i]) > zero, hn::And(above, x < alpha + u));
    const auto next = hn::IfThenElse(above, hn::IfThenElse(fires, alpha + u, hn::Neg(one)),
                                     alpha / (one - x) + u);
    if constexpr (kRegular) {
      slow = slow + load(sheet.mu) * (load(sheet.sigma) + load(sheet.sigma_e) * current - x - one);
    } else {
      slow = load(sheet.gamma_hp) * slow - hn::IfThenElseZero(fires, load(sheet.g_hp));
      slow = hn::IfThenZeroElse(hn::Abs(slow) < Like(x, 1e-100), slow);
    }
    // The arrays of x change places afterwards.
    hn::StoreU(next, d, &sheet.previous_x[i]);
    hn::StoreU(slow, d, &sheet.slow[i]);

    uint8_t quiet[8];
    hn::StoreMaskBits(d, hn::AndNot(fires, hn::Abs(next) < Like(x, kDivergedX)), quiet);
    for (unsigned lanes = ~quiet[0] & ((1U << hn::Lanes(d)) - 1); lanes != 0; lanes &= lanes - 1) {
      const size_t neuron = i + std::countr_zero(lanes);
      if (neuron < sheet.size) notable.push_back(static_cast<uint16_t>(neuron));
    }
  }
  sheet.x.swap(sheet.previous_x);
}

void IterateSheet(MapSheet& sheet, std::vector<uint16_t>& notable) {
  sheet.regular ? IterateKind<true>(sheet, notable) : IterateKind<false>(sheet, notable);
}

}  // namespace
}  // namespace truespike::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike {

HWY_EXPORT(IterateSheet);

void Iterate(MapSheet& sheet, std::vector<uint16_t>& notable) {
  HWY_DYNAMIC_DISPATCH(IterateSheet)(sheet, notable);
}

MapColumn::MapColumn(const PerNeuron<double>& values, uint32_t first, uint32_t size)
    : values_(values.shared() ? 8 : (size + 7) / 8 * 8, values[first]),
      mask_(values.shared() ? 0 : ~size_t{0}) {
  for (uint32_t i = 0; i < size && !values.shared(); ++i) values_[i] = values[first + i];
}

}  // namespace truespike
#endif
