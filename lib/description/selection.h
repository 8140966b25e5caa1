#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace truespike {

namespace v1 {
class Selector;
}

// The neurons that a valid selector picks. Their rank counts them by rising index, and their place
// counts them in the order of the selector.
class Selection {
 public:
  Selection(const v1::Selector& selector, uint32_t population_size);

  uint32_t size() const { return size_; }

  uint32_t AtRank(uint32_t rank) const {
    return sorted_.empty() ? start_ + rank : sorted_[rank].first;
  }
  uint32_t AtPlace(uint32_t place) const { return ids_.empty() ? start_ + place : ids_[place]; }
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
  std::vector<uint32_t> ids_;                          // Empty for a range.
  std::vector<std::pair<uint32_t, uint32_t>> sorted_;  // Neuron and place.
};

}  // namespace truespike
