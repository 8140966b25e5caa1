#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/aligned_vector.h"
#include "network/network.h"

namespace truespike::internal {

// A number for each neuron of a block, laid out for vector loads. If all share it, it is stored for
// one vector only. One more may be read.
class BlockColumn {
 public:
  BlockColumn() = default;
  BlockColumn(uint32_t size, bool shared)
      : values_(shared ? 8 : PaddedSize(size + 1)), mask_(shared ? 0 : ~size_t{0}) {}

  bool shared() const { return mask_ == 0; }
  size_t stored() const { return values_.size(); }

  const double& operator[](size_t neuron) const { return values_[neuron & mask_]; }
  const double* data() const { return values_.data(); }
  AlignedVector<double>& values() { return values_; }

 private:
  AlignedVector<double> values_;
  size_t mask_ = 0;
};

// The constants of the slice method for one block. With v as V less its asymptote,
//
//   dv/dt = -leak v + the sum of y / C,   dy/dt = x - decay y,   dx/dt = -rise x
struct SliceModel {
  static constexpr size_t kMostKernels = 8;

  // A slice times the fastest rate is at most this.
  static constexpr double kLongestSlice = 0.35;

  enum class Shape : uint8_t { kDelta, kExponential, kRising };

  // One for each filtered receptor, and one for all delta receptors.
  struct Kernel {
    Shape shape = Shape::kDelta;
    uint16_t receptor = 0;
    double decay_per_ms = 0;
    double rise_per_ms = 0;
    double gain = 1;        // What a weight of 1 adds to x if the kernel rises, and else to y.
    double negligible = 0;  // A smaller y or x moves v by less than a rounding.
    // The most that an input of weight 1 or -1 lifts v above its chord over a slice. For a filtered
    // kernel this is yet to be divided by C.
    double lift_of_positive = 1;
    double lift_of_negative = 0;
  };

  SliceModel(const Neurons& neurons, const Block& block, double slice_ms);

  uint32_t size;
  std::vector<Kernel> kernels;
  std::vector<uint8_t> kernel_of_receptor;
  BlockColumn leak_per_ms;
  BlockColumn inverse_capacitance;
  double greatest_leak_per_ms = 0;
};

// The neurons of a block at one time.
struct SliceState {
  static constexpr double kHeld = -HUGE_VAL;

  explicit SliceState(const SliceModel& model);

  AlignedVector<double> v;  // kHeld during the refractory period.
  // For each kernel, and empty if it has none.
  std::vector<AlignedVector<double>> y;
  std::vector<AlignedVector<double>> x;
  BlockColumn threshold;  // As v. It moves with the injected current.
};

}  // namespace truespike::internal
