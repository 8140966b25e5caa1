#pragma once

#include <optional>
#include <string>

#include "truespike/description.h"

namespace truespike::internal::audit {

// The first field that the seed decides in the wiring, the parameters or the initial states, such
// as "projections[0].fixed_indegree". Empty if there is none.
std::optional<std::string> FirstDrawnField(const Description& description);

}  // namespace truespike::internal::audit
