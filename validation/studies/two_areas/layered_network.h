#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "truespike/description.h"

namespace truespike::validation::two_areas {

enum Layer : uint32_t { kSg1, kL41, kIg1, kSg2, kL42, kIg2, kLayers };

// Layer k has 400 excitatory cells in population 2 k and 100 inhibitory ones in the next.
inline constexpr uint32_t kCellsOfALayer = 500;

// The paper's conductances are multiples of the leak, which is 1 nS here.
inline constexpr double kExcitatoryPf = 16;
inline constexpr double kInhibitoryPf = 8;

// Such as "sg1_e". In area 1 each has a recorder of that name, for three conductances.
std::string PopulationName(uint32_t population);

// The tuned set has a refractory period and stronger connections from area 1 to area 2.
absl::StatusOr<Description> LayeredNetwork(bool tuned, double noise_hz, double duration_ms);

}  // namespace truespike::validation::two_areas
