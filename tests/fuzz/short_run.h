#pragma once

#include <vector>

#include "absl/status/status.h"
#include "truespike/description.h"
#include "truespike/simulation.h"

namespace truespike::fuzz {

// Validates and checks a description and, if the network is small, runs it briefly. The synapses
// must be as many as the check says, and the spikes must not depend on where the run is cut.
absl::Status CheckAndRun(const Description& description);

// Advances for a few ms, or less if that takes long, in slices that grow up to `longest_slice_ms`.
// The spikes must be in order, the samples finite, and the final state fit for a checkpoint.
absl::Status RunBriefly(Simulation& simulation, double longest_slice_ms,
                        std::vector<Spike>& spikes);

}  // namespace truespike::fuzz
