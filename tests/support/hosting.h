#pragma once

// Short ways to host a simulation in a test.

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "support/network_text.h"
#include "truespike/simulation.h"

namespace truespike::hosting {

using network_text::Ms;
using network_text::Must;

inline Simulation Host(const std::string& text, const SimulationOptions& options = {{}, 1}) {
  return Must(Simulation::Create(network_text::Describe(text), options));
}

inline std::vector<Spike> Until(Simulation& simulation, double ms) {
  std::vector<Spike> spikes;
  EXPECT_EQ(simulation.AdvanceTo(Ms(ms), spikes), absl::OkStatus());
  return spikes;
}

inline std::vector<Spike> SpikesOf(const std::string& text, double ms) {
  Simulation simulation = Host(text);
  return Until(simulation, ms);
}

inline void Set(Simulation& simulation, const char* population, const char* quantity,
                const std::vector<double>& values) {
  EXPECT_EQ(simulation.Set(population, quantity, values), absl::OkStatus());
}

// The same spikes to 1e-9 ms, and enough of them for that to mean something.
inline void ExpectAgree(const std::vector<Spike>& spikes, const std::vector<Spike>& expected) {
  ASSERT_GT(expected.size(), 20);
  ASSERT_EQ(spikes.size(), expected.size());
  for (size_t i = 0; i < spikes.size(); ++i) {
    ASSERT_EQ(spikes[i].population, expected[i].population) << i;
    ASSERT_EQ(spikes[i].neuron, expected[i].neuron) << i;
    ASSERT_NEAR((spikes[i].time - expected[i].time).ms(), 0, 1e-9) << i;
  }
}

}  // namespace truespike::hosting
