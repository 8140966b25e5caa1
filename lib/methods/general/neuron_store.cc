#include "methods/general/neuron_store.h"

namespace truespike::internal {
namespace {

bool SharesMembrane(const Neurons& neurons) {
  return neurons.capacitance_pf().shared() && neurons.tau_m_ms().shared() &&
         neurons.v_threshold_mv().shared() &&
         (neurons.model->leaky() ||
          (neurons.Column(Role::kCurvature).shared() && neurons.v_origin_mv().shared()));
}

}  // namespace

NeuronStore::NeuronStore(const Neurons& neurons, const Block& block, const LaneLayout& layout)
    : layout_(layout),
      first_membrane_(neurons, block.first),
      first_kept_row_(SharesMembrane(neurons) ? kMaxStepMs : kLeak),
      record_size_(layout.first_input_row - first_kept_row_),
      records_(block.size * record_size_),
      spare_record_(record_size_),
      timings_(block.size) {
  std::vector<double> group = MakeLanes(kLaneGroup);
  const Lane lane(group.data());
  for (uint32_t neuron = 0; neuron < block.size; ++neuron) {
    const Membrane membrane(neurons, block.first + neuron);
    layout.SetParameters(membrane, lane);
    lane[kDrive] = membrane.Drive(neurons.bias_pa[block.first + neuron]);
    lane[kU] = membrane.initial_mv;
    Store(neuron, lane);
  }
}

std::vector<double> NeuronStore::MakeLanes(size_t count) const {
  std::vector<double> groups(count * layout_.rows);
  for (size_t index = 0; index < count; ++index) {
    layout_.SetParameters(first_membrane_, layout_.LaneAt(groups.data(), index));
  }
  return groups;
}

}  // namespace truespike::internal
