#pragma once

// The models of neurons, and those of their parameters that may differ from neuron to neuron.

#include <optional>
#include <span>

#include "description/limits.h"

namespace truespike {

enum class NeuronModel { kLif, kQif, kPointCell, kDendriticCell, kRulkovRegular, kRulkovFast };

inline bool IntegratesAndFires(NeuronModel model) {
  return model == NeuronModel::kLif || model == NeuronModel::kQif;
}
inline bool HasChannels(NeuronModel model) {
  return model == NeuronModel::kPointCell || model == NeuronModel::kDendriticCell;
}
inline bool IsMap(NeuronModel model) {
  return model == NeuronModel::kRulkovRegular || model == NeuronModel::kRulkovFast;
}

// The field of a Population that holds the model, such as "lif".
const char* NameOf(NeuronModel model);

struct Parameter {
  const char* name;
  Range range;
  std::optional<double> fallback{};  // Empty if it is required.
};

std::span<const Parameter> ParametersOf(NeuronModel model);

}  // namespace truespike
