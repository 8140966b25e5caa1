#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "network/per_neuron.h"

namespace truespike::internal {

// A value for each neuron that a stimulus selects, and 0 for the others. A small selection takes
// memory and time for its own neurons only.
template <class T>
class PerSelected {
 public:
  // Whether a selection of this size is worth listing.
  static bool IsFew(uint32_t selected, uint32_t population_size) {
    return selected > 0 && selected < population_size / 8;
  }

  PerSelected() = default;
  explicit PerSelected(PerNeuron<T> of_all) : values_(std::move(of_all)) {}
  // For the neurons `listed`, which rise.
  PerSelected(std::vector<uint32_t> listed, PerNeuron<T> of_listed)
      : listed_(std::move(listed)), values_(std::move(of_listed)) {}

  bool shared() const { return listed_.empty() && values_.shared(); }

  T operator[](size_t neuron) const {
    if (listed_.empty()) return values_[neuron];
    const auto found = std::ranges::lower_bound(listed_, neuron);
    return found != listed_.end() && *found == neuron ? values_[found - listed_.begin()] : T();
  }

  // Every value other than 0 is among these.
  const std::vector<T>& stored() const { return values_.stored(); }

  // Calls visit(neuron, value) in order for the neurons of [first, stop) whose value is not 0.
  template <class Visit>
  void ForEachNonZero(uint32_t first, uint32_t stop, Visit visit) const {
    if (listed_.empty()) {
      for (uint32_t neuron = first; neuron < stop; ++neuron) {
        if (values_[neuron] != T()) visit(neuron, values_[neuron]);
      }
      return;
    }
    for (size_t k = std::ranges::lower_bound(listed_, first) - listed_.begin();
         k < listed_.size() && listed_[k] < stop; ++k) {
      if (values_[k] != T()) visit(listed_[k], values_[k]);
    }
  }

  PerNeuron<T> OfAll(uint32_t population_size) const {
    if (listed_.empty()) return values_;
    std::vector<T> each(population_size);
    ForEachNonZero(0, population_size, [&](uint32_t neuron, T value) { each[neuron] = value; });
    return PerNeuron(std::move(each));
  }

 private:
  std::vector<uint32_t> listed_;  // Empty if the values are those of all neurons.
  PerNeuron<T> values_;
};

}  // namespace truespike::internal
