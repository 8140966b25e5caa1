#include "description/selection.h"

#include "truespike/v1/network.pb.h"

namespace truespike {

Selection::Selection(const v1::Selector& selector, uint32_t population_size) {
  if (selector.has_list()) {
    ids_.assign(selector.list().ids().begin(), selector.list().ids().end());
    for (const uint32_t id : ids_) sorted_.emplace_back(id, size_++);
    std::ranges::sort(sorted_);
  } else {
    start_ = selector.range().start();
    size_ = (selector.range().has_stop() ? selector.range().stop() : population_size) - start_;
  }
}

uint32_t Selection::CountBelow(uint32_t neuron) const {
  if (sorted_.empty()) return std::clamp(neuron, start_, start_ + size_) - start_;
  return std::ranges::lower_bound(sorted_, std::pair(neuron, 0U)) - sorted_.begin();
}

std::optional<uint32_t> Selection::RankOf(uint32_t neuron) const {
  const uint32_t rank = CountBelow(neuron);
  if (rank == size_ || AtRank(rank) != neuron) return std::nullopt;
  return rank;
}

uint32_t Selection::Overlap(const Selection& other) const {
  if (sorted_.empty()) return other.CountBelow(start_ + size_) - other.CountBelow(start_);
  return std::ranges::count_if(ids_, [&](uint32_t id) { return other.RankOf(id).has_value(); });
}

}  // namespace truespike
