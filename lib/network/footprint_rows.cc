#include "network/footprint_rows.h"

#include <algorithm>

namespace truespike {
namespace {

std::vector<uint32_t> FirstTargets(const Footprint::Axis& axis) {
  std::vector<uint32_t> firsts(axis.sources + 1);
  for (int64_t source = 0; source <= axis.sources; ++source) {
    firsts[source] = static_cast<uint32_t>(axis.FirstFrom(source));
  }
  return firsts;
}

// The sources within reach of the targets from `first` to `last`, or a range that holds them.
std::pair<int64_t, int64_t> Within(const Footprint::Axis& axis, int64_t reach, int64_t first,
                                   int64_t last) {
  const int64_t begin = axis.CentreOf(first) - reach;
  const int64_t end = axis.CentreOf(last) + reach + 1;
  if (axis.wraps && (begin < 0 || end > axis.sources)) return {0, axis.sources};
  return {std::max<int64_t>(begin, 0), std::min(end, axis.sources)};
}

}  // namespace

FootprintRows::Shared::Shared(Footprint geometry)
    : footprint(std::move(geometry)),
      first_x(FirstTargets(footprint.x())),
      first_y(FirstTargets(footprint.y())) {}

FootprintRows::FootprintRows(std::shared_ptr<const Shared> shared, uint32_t first, uint32_t size)
    : shared_(std::move(shared)), first_(first), stop_(int64_t{first} + size) {
  const Footprint& footprint = shared_->footprint;
  const Footprint::Axis& x = footprint.x();
  first_y_ = first_ / x.targets;
  last_y_ = (stop_ - 1) / x.targets;
  first_centre_y_ = footprint.y().CentreOf(first_y_);
  last_centre_y_ = footprint.y().CentreOf(last_y_);
  const auto [low_y, high_y] = Within(footprint.y(), footprint.reach_y(), first_y_, last_y_);
  const auto [low_x, high_x] =
      first_y_ == last_y_
          ? Within(x, footprint.ReachX(0), first_ % x.targets, (stop_ - 1) % x.targets)
          : std::pair(int64_t{0}, x.sources);
  sources_ = {low_y * x.sources + low_x, (high_y - 1) * x.sources + high_x};
}

// The targets [begin, end) of the population, as far as they are in the block.
inline uint32_t FootprintRows::WriteRun(int64_t begin, int64_t end, std::vector<uint16_t>& targets,
                                        uint32_t at) const {
  constexpr uint16_t kChunk = 8;  // One vector store. The last one runs over the end.
  begin = std::max(begin, first_);
  const int64_t count = std::min(end, stop_) - begin;
  if (count <= 0) return at;
  const size_t room = size_t{at} + count + kChunk;
  if (targets.size() < room) targets.resize(2 * room);
  uint16_t* const out = targets.data() + at;
  for (int64_t done = 0; done < count; done += kChunk) {
    const auto target = static_cast<uint16_t>(begin - first_ + done);
    for (uint16_t k = 0; k < kChunk; ++k) out[done + k] = target + k;
  }
  return at + static_cast<uint32_t>(count);
}

// The targets of line y that are centred on the positions from low_x to high_x.
inline uint32_t FootprintRows::WriteLine(int64_t y, int64_t low_x, int64_t high_x,
                                         std::vector<uint16_t>& targets, uint32_t at) const {
  const Footprint::Axis& x = shared_->footprint.x();
  const uint32_t* const first_x = shared_->first_x.data();
  int64_t lap = 0;
  while (x.wraps && lap > low_x) lap -= x.sources;
  do {
    at = WriteRun(y * x.targets + first_x[std::max<int64_t>(low_x - lap, 0)],
                  y * x.targets + first_x[std::min(high_x + 1 - lap, x.sources)], targets, at);
    lap += x.sources;
  } while (x.wraps && lap <= high_x);
  return at;
}

uint32_t FootprintRows::Write(uint32_t source, std::vector<uint16_t>& targets, uint32_t at) const {
  const Footprint& footprint = shared_->footprint;
  const auto width = static_cast<uint32_t>(footprint.x().sources);
  const int64_t source_x = source % width;
  const int64_t source_y = source / width;
  int64_t low_y = source_y - footprint.reach_y();
  int64_t high_y = source_y + footprint.reach_y();
  const bool laps_y = footprint.y().wraps && (low_y < 0 || high_y >= footprint.y().sources);
  const bool laps_x = footprint.x().wraps &&
                      (source_x < footprint.ReachX(0) || source_x + footprint.ReachX(0) >= width);
  if (!laps_y) {
    low_y = std::max(low_y, first_centre_y_);
    high_y = std::min(high_y, last_centre_y_);
  }

  uint32_t end = at;
  for (int64_t position = low_y; position <= high_y; ++position) {
    const int64_t centre = laps_y ? *footprint.y().SourceAt(position) : position;
    const int64_t reach = footprint.ReachX(position - source_y);
    const int64_t stop = std::min<int64_t>(shared_->first_y[centre + 1], last_y_ + 1);
    for (int64_t y = std::max<int64_t>(shared_->first_y[centre], first_y_); y < stop; ++y) {
      end = WriteLine(y, source_x - reach, source_x + reach, targets, end);
    }
  }

  uint16_t* const row = targets.data() + at;
  if (laps_x || laps_y) std::sort(row, targets.data() + end);
  if (footprint.bars_self() && source >= first_ && source < stop_) {
    const auto [self, rest] = std::equal_range(row, targets.data() + end, source - first_);
    end = std::copy(rest, targets.data() + end, self) - targets.data();
  }
  return end;
}

}  // namespace truespike
