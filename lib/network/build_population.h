#pragma once

#include <string>
#include <vector>

#include "description/faults.h"
#include "network/population.h"

namespace truespike::internal {

// Builds a population of the valid description that `faults` belongs to, without its stimuli. What
// the readers assume of its spike file, its morphology and the connection lists onto it is added to
// `notes`.
Population BuildPopulation(int index, Faults& faults, std::vector<std::string>& notes);

}  // namespace truespike::internal
