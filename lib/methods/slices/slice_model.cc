#include "methods/slices/slice_model.h"

#include <algorithm>

namespace truespike::internal {

SliceModel::SliceModel(const Neurons& neurons, const Block& block, double slice_ms)
    : size(block.size),
      leak_per_ms(block.size, neurons.tau_m_ms().shared()),
      inverse_capacitance(block.size, neurons.capacitance_pf().shared()) {
  const auto fill_with_inverse = [&](BlockColumn& column, const PerNeuron<double>& given) {
    for (size_t i = 0; i < column.stored(); ++i) {
      column.values()[i] = 1 / given[block.first + std::min<size_t>(i, block.size - 1)];
    }
    return std::ranges::max(column.values());
  };
  greatest_leak_per_ms = fill_with_inverse(leak_per_ms, neurons.tau_m_ms());
  const double greatest_inverse = fill_with_inverse(inverse_capacitance, neurons.capacitance_pf());

  // A curve with |v''| <= K stays within K h^2 / 8 of its chord, and a kink adds h / 4 of its size.
  const double sag = slice_ms * slice_ms / 8;
  for (uint16_t index = 0; index < static_cast<uint16_t>(neurons.receptors.size()); ++index) {
    const Receptor& receptor = neurons.receptors[index];
    const auto deltas = std::ranges::find(kernels, Shape::kDelta, &Kernel::shape);
    if (!receptor.filtered() && deltas != kernels.end()) {
      kernel_of_receptor.push_back(static_cast<uint8_t>(deltas - kernels.begin()));
      continue;
    }
    kernel_of_receptor.push_back(static_cast<uint8_t>(kernels.size()));
    Kernel& kernel = kernels.emplace_back();
    if (!receptor.filtered()) continue;
    kernel.receptor = index;
    kernel.decay_per_ms = 1 / receptor.decay_ms;
    kernel.negligible = 1e-18 * kernel.decay_per_ms / greatest_inverse;
    if (receptor.rises()) {
      kernel.shape = Shape::kRising;
      kernel.rise_per_ms = 1 / receptor.rise_ms;
      kernel.gain = receptor.RiseGainPerMs();
      kernel.negligible *= std::min(kernel.rise_per_ms, 1.0);
      kernel.lift_of_positive = kernel.gain * (1 + greatest_leak_per_ms * slice_ms) * sag;
      kernel.lift_of_negative = kernel.lift_of_positive;
    } else {
      kernel.shape = Shape::kExponential;
      kernel.lift_of_positive = (greatest_leak_per_ms + kernel.decay_per_ms) * sag;
      kernel.lift_of_negative = kernel.lift_of_positive + slice_ms / 4;
    }
  }
}

SliceState::SliceState(const SliceModel& model) : v(PaddedSize(model.size)) {
  for (const SliceModel::Kernel& kernel : model.kernels) {
    y.emplace_back(kernel.shape != SliceModel::Shape::kDelta ? v.size() : 0);
    x.emplace_back(kernel.shape == SliceModel::Shape::kRising ? v.size() : 0);
  }
}

}  // namespace truespike::internal
