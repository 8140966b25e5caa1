#include "sources/poisson_stream.h"

#include <algorithm>
#include <cmath>

#include "sources/poisson_kernel.h"

namespace truespike::internal {
namespace {

constexpr double kMostEventsPerCell = 512;  // On average. A cell holds at least half as many.
constexpr int kLeastCellBits = 8;
constexpr int kMostCellBits = 62;
constexpr int kGapBits = 51;  // A longer cell counts its gaps in units above one attosecond.
constexpr size_t kLeastDraw = 2 * kPoissonBatch;
constexpr size_t kLargestDraw = 32 * kPoissonBatch;
constexpr size_t kPadding = 8;

}  // namespace

PoissonStream::PoissonStream(RandomKey key, const PerNeuron<double>& rate_hz, uint32_t first,
                             uint32_t size)
    : key_(key.Child(first)) {
  for (uint16_t neuron = 0; neuron < static_cast<uint16_t>(size); ++neuron) {
    if (rate_hz[first + neuron] > 0) slots_.push_back({rate_hz[first + neuron], neuron, neuron});
  }
  SetRates(size);
}

PoissonStream::PoissonStream(RandomKey key, const PerSelected<double>& rate_hz, uint32_t first,
                             uint32_t size)
    : key_(key.Child(first)) {
  rate_hz.ForEachNonZero(first, first + size, [&](uint32_t neuron, double hz) {
    const auto own = static_cast<uint16_t>(neuron - first);
    slots_.push_back({hz, own, own});
  });
  SetRates(size);
}

void PoissonStream::SetRates(uint32_t size) {
  members_ = static_cast<uint32_t>(slots_.size());
  if (silent()) return;
  double total_hz = 0;
  bool equal = members_ == size;
  for (const Slot& slot : slots_) {
    total_hz += slot.keep;
    equal &= slot.keep == slots_.front().keep;
  }
  if (equal) {
    slots_ = std::vector<Slot>();
  } else {
    BalanceSlots(total_hz);
  }

  const double per_attosecond = std::max(total_hz / 1e18, 1e-200);
  cell_bits_ =
      std::clamp(std::ilogb(kMostEventsPerCell / per_attosecond), kLeastCellBits, kMostCellBits);
  events_per_cell_ = std::ldexp(per_attosecond, cell_bits_);
}

void PoissonStream::BalanceSlots(double total_hz) {
  std::vector<size_t> under;
  std::vector<size_t> over;
  for (size_t i = 0; i < slots_.size(); ++i) {
    slots_[i].keep = slots_[i].keep * members_ / total_hz;
    (slots_[i].keep < 1 ? under : over).push_back(i);
  }
  while (!under.empty() && !over.empty()) {
    Slot& small = slots_[under.back()];
    Slot& large = slots_[over.back()];
    under.pop_back();
    small.other = large.neuron;
    large.keep -= 1 - small.keep;
    if (large.keep < 1) {
      under.push_back(over.back());
      over.pop_back();
    }
  }
}

Time PoissonStream::DrawCell(Time time) {
  const absl::uint128 cell = absl::uint128(time.attoseconds()) >> cell_bits_;
  const int unit_bits = std::max(cell_bits_ - kGapBits, 0);
  const int64_t length = int64_t{1} << (cell_bits_ - unit_bits);
  PoissonDraw draw = {.key = key_.words(),
                      .counter = {absl::Uint128Low64(cell), absl::Uint128High64(cell) << 32},
                      .slots = members_,
                      .mean_gap = static_cast<double>(length) / events_per_cell_,
                      .longest_gap = static_cast<double>(length)};

  count_ = 0;
  for (int64_t position = 0; position < length;) {
    // How many are drawn at once changes no event, so draw about as many as are left.
    const double left = static_cast<double>(length - position) / draw.mean_gap;
    const size_t wanted =
        std::min((static_cast<size_t>(left) / kLeastDraw + 1) * kLeastDraw, kLargestDraw);
    if (offsets_.size() < count_ + wanted + kPadding) {
      offsets_.resize(count_ + wanted + kPadding);
      neurons_.resize(offsets_.size());
    }
    int64_t* const offsets = offsets_.data() + count_;
    DrawPoissonEvents(draw, wanted, offsets, neurons_.data() + count_);
    draw.counter[1] += wanted / 2;
#pragma GCC unroll 8
    for (size_t i = 0; i < wanted; ++i) offsets[i] = position += offsets[i];
    count_ += wanted;
  }
  while (count_ > 0 && offsets_[count_ - 1] >= length) offsets_[--count_] = 0;

  for (size_t i = 0; unit_bits > 0 && i < count_; ++i) offsets_[i] <<= unit_bits;
  if (!slots_.empty()) {
    RandomStream coins(key_.Child(absl::Uint128Low64(cell)).Child(absl::Uint128High64(cell)));
    for (size_t i = 0; i < count_; ++i) {
      const Slot& slot = slots_[neurons_[i]];
      neurons_[i] = slot.keep >= 1 || coins.Uniform() < slot.keep ? slot.neuron : slot.other;
    }
  }
  return Time::FromAttoseconds(absl::int128(cell << cell_bits_));
}

}  // namespace truespike::internal
