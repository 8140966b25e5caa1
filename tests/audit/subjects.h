#pragma once

#include <string>
#include <vector>

#include "truespike/description.h"
#include "truespike/simulation.h"
#include "truespike/spike_file.h"

namespace truespike {

// Small networks of one population under Poisson drive, one for each kind of neuron and synapse.
std::vector<std::string> RecurrentNetworks();

std::vector<SpikePopulation> PopulationsIn(const Description& description);

SpikeFile RunToFile(const Description& description, const SimulationOptions& options = {});

}  // namespace truespike
