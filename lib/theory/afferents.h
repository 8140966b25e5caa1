#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "description/selection.h"
#include "network/network.h"
#include "truespike/description.h"

namespace truespike::internal::predicting {

// Sums over the inputs of one neuron, in the unit of the receptor. An input from a source or a
// stimulus counts as often as it fires in a second, and one from a neuron counts once.
struct WeightSums {
  double count = 0;
  double weights = 0;
  double squares = 0;

  void Add(double times, double weight) {
    count += times;
    weights += times * weight;
    squares += times * weight * weight;
  }
};

// What a projection or a Poisson stimulus brings to a population, on average over the wiring.
struct Afferent {
  std::string name;
  uint16_t receptor = 0;
  PerNeuron<WeightSums> sums{};

  std::optional<uint32_t> source{};           // The population, for a projection.
  std::optional<Selection> source_neurons{};  // For a projection from neurons.
  std::string obstacle{};                     // Why its source is no steady Poisson process.
  double delay_ms = 0;                        // The mean.
  double delay_variance_ms2 = 0;
  // The variance of sums.weights from neuron to neuron, where `sums` holds only the mean.
  double weights_variance = 0;
  // How many other synapses onto its target the source of a synapse has, on average.
  double repeats = 0;
};

// For each population, the afferents that have any effect on it. `network` need not be wired.
absl::StatusOr<std::vector<std::vector<Afferent>>> CollectAfferents(const Description& description,
                                                                    const Network& network);

}  // namespace truespike::internal::predicting
