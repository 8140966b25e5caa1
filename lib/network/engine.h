#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "truespike/spike.h"
#include "truespike/time.h"

namespace truespike {

struct NeuronState {
  double v_mv = 0;
  // For each receptor, its current in pA or its conductance in nS. 0 for a delta kernel.
  std::vector<double> receptors;
};

// A way of running a Network, which must outlive it.
class Engine {
 public:
  virtual ~Engine() = default;

  // Everything before this time has been simulated.
  virtual Time now() const = 0;

  // Moves now() toward `until`, by as much as suits the engine, and appends the spikes of that
  // stretch in order: those of all populations, sources too, even if it fails.
  virtual absl::Status Advance(Time until, std::vector<Spike>& spikes) = 0;

  // The state of a neuron after the last simulated instant, which is an attosecond before now().
  virtual NeuronState Observe(uint32_t population, uint32_t neuron) const = 0;

  virtual uint64_t synaptic_events() const = 0;

  // What the user should know about how this engine treats the network.
  virtual std::vector<std::string> Notes() const { return {}; }
};

}  // namespace truespike
