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

void FootprintRows::AppendRuns(uint32_t source, std::vector<Run>& runs) const {
  const Footprint& footprint = shared_->footprint;
  const Footprint::Axis x = footprint.x();
  const int64_t source_x = source % static_cast<uint32_t>(x.sources);
  const int64_t source_y = source / static_cast<uint32_t>(x.sources);
  int64_t low_y = source_y - footprint.reach_y();
  int64_t high_y = source_y + footprint.reach_y();
  const bool laps_y = footprint.y().wraps && (low_y < 0 || high_y >= footprint.y().sources);
  if (!laps_y) {
    low_y = std::max(low_y, first_centre_y_);
    high_y = std::min(high_y, last_centre_y_);
  }

  const int64_t size = stop_ - first_;
  const int64_t self = footprint.bars_self() ? source - first_ : -1;
  const auto add = [&](int64_t begin, int64_t end) {
    begin = std::max<int64_t>(begin, 0);
    end = std::min(end, size);
    if (begin < end) runs.push_back({static_cast<uint16_t>(begin), static_cast<uint16_t>(end)});
  };
  // The targets that are centred on the line `centre`, from low_x to high_x.
  const uint32_t* const first_x = shared_->first_x.data();
  const uint32_t* const first_y = shared_->first_y.data();
  const auto add_lines = [&](int64_t centre, int64_t low_x, int64_t high_x) {
    const int64_t left = first_x[std::max<int64_t>(low_x, 0)] - first_;
    const int64_t right = first_x[std::min(high_x + 1, x.sources)] - first_;
    const int64_t stop = std::min<int64_t>(first_y[centre + 1], last_y_ + 1);
    for (int64_t y = std::max<int64_t>(first_y[centre], first_y_); y < stop; ++y) {
      int64_t begin = y * x.targets + left;
      const int64_t end = y * x.targets + right;
      if (begin <= self && self < end) add(std::exchange(begin, self + 1), self);
      add(begin, end);
    }
  };
  for (int64_t position = low_y; position <= high_y; ++position) {
    const int64_t centre = laps_y ? *footprint.y().SourceAt(position) : position;
    const int64_t reach = footprint.ReachX(position - source_y);
    // The source, and each image of it beyond a wrapped edge that reaches the grid.
    int64_t here_x = source_x;
    while (x.wraps && here_x < reach) here_x += x.sources;
    do {
      add_lines(centre, here_x - reach, here_x + reach);
      here_x -= x.sources;
    } while (x.wraps && here_x + reach >= 0);
  }
}

void FootprintRows::AppendRow(uint32_t source, std::vector<uint16_t>& targets,
                              std::vector<Run>& scratch) const {
  scratch.clear();
  AppendRuns(source, scratch);
  const auto before = std::ssize(targets);
  size_t count = 0;
  for (const auto [begin, end] : scratch) count += end - begin;
  targets.resize(before + count);
  auto next = targets.begin() + before;
  for (const auto [begin, end] : scratch) {
    for (uint16_t target = begin; target < end; ++target) *next++ = target;
  }
  const bool wraps = shared_->footprint.x().wraps || shared_->footprint.y().wraps;
  if (wraps && !std::is_sorted(targets.begin() + before, next)) {
    std::sort(targets.begin() + before, next);
  }
}

}  // namespace truespike
