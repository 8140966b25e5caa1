#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "description/layout.h"

namespace truespike::v1 {
class Selector;
}

namespace truespike::internal {

// The neurons that a valid selector picks. Their rank counts them by rising index, and their place
// counts them in the order of the selector.
class Selection {
 public:
  // All neurons of a population.
  explicit Selection(uint32_t population_size) : size_(population_size) {}
  Selection(const v1::Selector& selector, const Layout& layout);

  uint32_t size() const { return size_; }

  uint32_t AtRank(uint32_t rank) const {
    if (!sorted_.empty()) return sorted_[rank].first;
    return run_ == 0 ? start_ + rank : start_ + rank / run_ * stride_ + rank % run_;
  }
  uint32_t AtPlace(uint32_t place) const { return ids_.empty() ? AtRank(place) : ids_[place]; }
  uint32_t PlaceOfRank(uint32_t rank) const {
    return sorted_.empty() ? rank : sorted_[rank].second;
  }

  // How many of them come before a neuron.
  uint32_t CountBelow(uint32_t neuron) const;

  // Empty if the neuron is not selected.
  std::optional<uint32_t> RankOf(uint32_t neuron) const;

  // How many neurons both selections hold.
  uint32_t Overlap(const Selection& other) const;

 private:
  uint32_t start_ = 0;
  uint32_t size_ = 0;
  // A region is runs of this many neurons, with starts that are stride_ apart. Otherwise 0.
  uint32_t run_ = 0;
  uint32_t stride_ = 0;
  std::vector<uint32_t> ids_;                          // Empty but for a list.
  std::vector<std::pair<uint32_t, uint32_t>> sorted_;  // Neuron and place.
};

}  // namespace truespike::internal
