#include "description/selection.h"

#include "truespike/v1/network.pb.h"

namespace truespike::internal {

namespace {

uint32_t LengthOf(const v1::Selector::Range& range, uint32_t whole) {
  return (range.has_stop() ? range.stop() : whole) - range.start();
}

}  // namespace

Selection::Selection(const v1::Selector& selector, const Layout& layout) {
  if (selector.has_list()) {
    ids_.assign(selector.list().ids().begin(), selector.list().ids().end());
    for (const uint32_t id : ids_) sorted_.emplace_back(id, size_++);
    std::ranges::sort(sorted_);
  } else if (selector.has_region()) {
    const v1::Selector::Region& region = selector.region();
    stride_ = layout.x.length;
    run_ = LengthOf(region.x(), stride_);
    start_ = region.y().start() * stride_ + region.x().start();
    size_ = run_ * LengthOf(region.y(), layout.y.length);
  } else {
    start_ = selector.range().start();
    size_ = LengthOf(selector.range(), layout.size());
  }
}

uint32_t Selection::CountBelow(uint32_t neuron) const {
  if (!sorted_.empty()) {
    return std::ranges::lower_bound(sorted_, std::pair(neuron, 0U)) - sorted_.begin();
  }
  const uint32_t past = std::max(neuron, start_) - start_;
  return std::min(size_, run_ == 0 ? past : past / stride_ * run_ + std::min(past % stride_, run_));
}

std::optional<uint32_t> Selection::RankOf(uint32_t neuron) const {
  const uint32_t rank = CountBelow(neuron);
  if (rank == size_ || AtRank(rank) != neuron) return std::nullopt;
  return rank;
}

uint32_t Selection::Overlap(const Selection& other) const {
  const uint32_t run = !sorted_.empty() ? 1 : run_ != 0 ? run_ : size_;
  uint32_t count = 0;
  for (uint32_t rank = 0; rank < size_; rank += run) {
    count += other.CountBelow(AtRank(rank) + run) - other.CountBelow(AtRank(rank));
  }
  return count;
}

}  // namespace truespike::internal
