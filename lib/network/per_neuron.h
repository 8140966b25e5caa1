#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace truespike::internal {

// A value for each neuron of a population, stored once if they all share it.
template <class T>
class PerNeuron {
 public:
  PerNeuron() = default;
  explicit PerNeuron(T shared) : values_{shared} {}
  explicit PerNeuron(std::vector<T> each) : values_(std::move(each)) {}

  bool shared() const { return values_.size() == 1; }
  const T& operator[](size_t neuron) const { return values_[shared() ? 0 : neuron]; }

  // One value if shared, else one for each neuron.
  const std::vector<T>& stored() const { return values_; }

 private:
  std::vector<T> values_{T()};
};

}  // namespace truespike::internal
