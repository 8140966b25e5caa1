#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace truespike::theory {

using Rates = std::vector<double>;  // In Hz.

// Follows dr/dt = respond(r) - r from `start` to a point where it stands still, to 1e-11 relative.
// Empty if the rates run away or do not settle.
std::optional<Rates> FindFixedPoint(const std::function<Rates(const Rates&)>& respond, Rates start);

}  // namespace truespike::theory
