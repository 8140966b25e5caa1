#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "compare/trains.h"
#include "network/network.h"
#include "truespike/spike_file.h"

namespace truespike::internal::audit {

// What is known of the spikes of one population.
struct Evidence {
  Trains trains;
  std::vector<bool> known;  // For each neuron, whether its train is.
  bool rounded = false;     // Whether the times come from the file, not from the description.
  bool inexact = false;     // Whether they may follow from a crossing.
};

// The evidence on each population, from the file and from the sources of the description, up to
// `until`. Refuses if an input of a recorded neuron is unknown.
absl::StatusOr<std::vector<Evidence>> GatherEvidence(const Network& network, const SpikeFile& file,
                                                     bool same_instance, Time until,
                                                     std::vector<std::string>& notes);

}  // namespace truespike::internal::audit
