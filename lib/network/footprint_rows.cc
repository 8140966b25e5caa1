#include "network/footprint_rows.h"

#include <algorithm>

namespace truespike::internal {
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

// Across wrapped edges a source recurs at every length of the axis. These are the first and the
// last of its images that are within reach of the grid.
std::pair<int64_t, int64_t> Images(const Footprint::Axis& axis, int64_t reach, int64_t source) {
  int64_t first = source;
  int64_t last = source;
  while (axis.wraps && first + reach >= axis.sources) first -= axis.sources;
  while (axis.wraps && last < reach) last += axis.sources;
  return {first, last};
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
  const int64_t last_y = (stop_ - 1) / x.targets;
  for (int64_t line = first_y_; line <= last_y; ++line) {
    centres_y_.push_back(static_cast<uint32_t>(footprint.y().CentreOf(line)));
  }
  const auto [low_y, high_y] = Within(footprint.y(), footprint.reach_y(), first_y_, last_y);
  const auto [low_x, high_x] =
      first_y_ == last_y
          ? Within(x, footprint.ReachX(0), first_ % x.targets, (stop_ - 1) % x.targets)
          : std::pair(int64_t{0}, x.sources);
  sources_ = {low_y * x.sources + low_x, (high_y - 1) * x.sources + high_x};
}

// For a source at a position that may lie beyond an edge, though within reach of the grid.
void FootprintRows::AppendRunsAround(int64_t x, int64_t y, int64_t self,
                                     std::vector<Run>& runs) const {
  const Footprint& footprint = shared_->footprint;
  const uint32_t* const first_x = shared_->first_x.data();
  const uint32_t* const first_y = shared_->first_y.data();
  const int64_t sources_x = footprint.x().sources;
  const int64_t targets_x = footprint.x().targets;
  const int64_t size = stop_ - first_;
  const int64_t low = std::max<int64_t>(y - footprint.reach_y(), 0);
  const int64_t high = std::min(y + footprint.reach_y() + 1, footprint.y().sources);
  const int64_t first_line = std::max<int64_t>(first_y[low], first_y_);
  const int64_t stop_line = std::min<int64_t>(first_y[high], first_y_ + std::ssize(centres_y_));
  const auto add = [&](int64_t begin, int64_t end) {
    if (begin < end) runs.push_back({static_cast<uint16_t>(begin), static_cast<uint16_t>(end)});
  };
  int64_t start = first_line * targets_x - first_;
  for (int64_t line = first_line; line < stop_line; ++line, start += targets_x) {
    const int64_t reach = footprint.ReachX(centres_y_[line - first_y_] - y);
    const int64_t left = first_x[std::clamp<int64_t>(x - reach, 0, sources_x)];
    const int64_t right = first_x[std::clamp<int64_t>(x + reach + 1, 0, sources_x)];
    int64_t begin = std::max<int64_t>(start + left, 0);
    const int64_t end = std::min(start + right, size);
    if (begin <= self && self < end) add(std::exchange(begin, self + 1), self);
    add(begin, end);
  }
}

void FootprintRows::AppendRuns(uint32_t source, std::vector<Run>& runs) const {
  const Footprint& footprint = shared_->footprint;
  const Footprint::Axis& along_x = footprint.x();
  const Footprint::Axis& along_y = footprint.y();
  const int64_t x = source % static_cast<uint32_t>(along_x.sources);
  const int64_t y = source / static_cast<uint32_t>(along_x.sources);
  const int64_t self = footprint.bars_self() ? source - first_ : -1;
  if (!along_x.wraps && !along_y.wraps) return AppendRunsAround(x, y, self, runs);
  const auto [first_x, last_x] = Images(along_x, footprint.ReachX(0), x);
  const auto [first_y, last_y] = Images(along_y, footprint.reach_y(), y);
  for (int64_t image_y = first_y; image_y <= last_y; image_y += along_y.sources) {
    for (int64_t image_x = first_x; image_x <= last_x; image_x += along_x.sources) {
      AppendRunsAround(image_x, image_y, self, runs);
    }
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

}  // namespace truespike::internal
