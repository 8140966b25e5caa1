#pragma once

#include <string>
#include <vector>

#include "description/faults.h"
#include "network/population.h"
#include "network/sampler.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {

// Builds a valid population of neurons, without its stimuli.
struct NeuronsBuilder {
  Neurons Build() &&;

  // A number for each neuron. An illegal draw is added to `faults`.
  PerNeuron<double> Sample(const Sampler& sampler, RandomKey stream) const;
  // The key for a field that each trial draws anew.
  RandomKey TrialKey(const char* field) const;

  const v1::Population& message;
  const std::string& path;  // Of the message.
  RandomKey key;            // Of the population.
  Faults& faults;
  std::vector<std::string>& notes;  // What was assumed of a file.
  Neurons neurons{};
};

}  // namespace truespike::internal
