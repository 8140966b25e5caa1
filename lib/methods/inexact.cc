#include "methods/inexact.h"

#include <algorithm>

#include "methods/membrane.h"

namespace truespike::internal {
namespace {

bool CanCrossByDrift(const Population& population) {
  const Neurons* neurons = population.neurons();
  if (neurons == nullptr || neurons->model->iterates()) return false;
  if (!neurons->model->leaky() || !neurons->current_steps.empty() ||
      std::ranges::any_of(neurons->receptors, &Receptor::filtered)) {
    return true;
  }
  const uint32_t distinct = Membrane::SharesDrive(*neurons) ? 1 : population.size;
  for (uint32_t neuron = 0; neuron < distinct; ++neuron) {
    if (Membrane(*neurons, neuron).Drive(neurons->bias_pa[neuron]) > 0) return true;
  }
  return false;
}

}  // namespace

std::vector<bool> FindInexactPopulations(const Network& network) {
  std::vector<std::vector<uint32_t>> targets(network.populations.size());
  for (const Projection& projection : network.projections) {
    targets[projection.source].push_back(projection.target);
  }
  std::vector<bool> inexact(network.populations.size());
  std::vector<uint32_t> found;
  for (uint32_t population = 0; population < inexact.size(); ++population) {
    if (CanCrossByDrift(network.populations[population])) found.push_back(population);
  }
  while (!found.empty()) {
    const uint32_t population = found.back();
    found.pop_back();
    if (inexact[population] || network.populations[population].neurons()->model->iterates())
      continue;
    inexact[population] = true;
    found.insert(found.end(), targets[population].begin(), targets[population].end());
  }
  return inexact;
}

}  // namespace truespike::internal
