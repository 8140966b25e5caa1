#include "sources/poisson_stream.h"

#include <algorithm>
#include <cmath>

#include "sources/poisson_kernel.h"

namespace truespike {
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
  double total_hz = 0;
  bool equal = true;
  for (uint32_t neuron = first; neuron < first + size; ++neuron) {
    total_hz += rate_hz[neuron];
    members_ += rate_hz[neuron] > 0;
    equal &= rate_hz[neuron] == rate_hz[first];
  }
  if (silent()) return;
  if (!equal) BuildSlots(rate_hz, first, size, total_hz);

  const double per_attosecond = std::max(total_hz / 1e18, 1e-200);
  cell_bits_ =
      std::clamp(std::ilogb(kMostEventsPerCell / per_attosecond), kLeastCellBits, kMostCellBits);
  events_per_cell_ = std::ldexp(per_attosecond, cell_bits_);
}

void PoissonStream::BuildSlots(const PerNeuron<double>& rate_hz, uint32_t first, uint32_t size,
                               double total_hz) {
  std::vector<size_t> under;
  std::vector<size_t> over;
  for (uint16_t neuron = 0; neuron < static_cast<uint16_t>(size); ++neuron) {
    if (rate_hz[first + neuron] <= 0) continue;
    const double share = rate_hz[first + neuron] * members_ / total_hz;
    (share < 1 ? under : over).push_back(slots_.size());
    slots_.push_back({share, neuron, neuron});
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

}  // namespace truespike
