#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "audit/replay.h"
#include "compare/trains.h"

namespace truespike::internal::audit {

// Rule 6 for the inputs of one neuron with these recorded spikes: delta inputs that tie with each
// other, with a spike or with the end of a refractory period are moved to one time.
//
// With a `slack` that is small beside a tie, the rounding of the file cannot part them. They then
// count as not rounded, and lie clear of the times that the spike or the release may have.
std::vector<Arrival> JoinTies(const Neurons& neurons, uint32_t neuron,
                              std::span<const Arrival> arrivals, const Train& spikes, Time slack);

// Whether ties from `begin` to `end` may have been settled in more than one way. That is so where a
// delta input is about a tie from another event, since the ties then form chains, and where inputs
// of both signs come in the later rounds of one instant.
bool HasUnclearTie(const Neurons& neurons, uint32_t neuron, std::span<const Arrival> arrivals,
                   const Train& spikes, Time begin, Time end, Time slack);

}  // namespace truespike::internal::audit
