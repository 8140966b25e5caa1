#pragma once

#include <memory>
#include <vector>

#include "network/network.h"
#include "truespike/spike.h"
#include "truespike/time.h"

namespace truespike::internal {

// The spikes of one block of a source population. They depend on the description alone, so every
// engine sees the same ones, however it divides time.
class SpikeSource {
 public:
  virtual ~SpikeSource() = default;

  // No spike is left before this time. Never if none is left at all. After Emit(until) it is at
  // least `until`.
  virtual Time next() const = 0;

  // Appends the remaining spikes before `until`, in any order.
  virtual void Emit(Time until, std::vector<Spike>& spikes) = 0;
};

// A source that starts with the first spike at or after `from`. The network must outlive it.
std::unique_ptr<SpikeSource> MakeSpikeSource(const Network& network, const Block& block,
                                             Time from = Time());

}  // namespace truespike::internal
