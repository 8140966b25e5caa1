#pragma once

#include <memory>
#include <string>
#include <vector>

#include "network/network.h"
#include "scheduler/exact_engine.h"
#include "scheduler/ranks.h"
#include "simulation/sampler.h"
#include "truespike/simulation.h"

namespace truespike {

struct Simulation::State {
  State(const Description& given, const SimulationOptions& chosen)
      : description(given), options(chosen), ranks(chosen.communicator) {}

  absl::Status Build();
  absl::Status Run(Time until);
  absl::Status RunEngine(Time until);

  Description description;
  SimulationOptions options;
  Ranks ranks;
  Network network;
  std::unique_ptr<Engine> engine;
  ExactEngine* exact = nullptr;  // The engine, unless it is the clock.
  Sampler sampler{network};

  std::vector<PopulationInfo> populations;
  std::vector<std::string> notes;
  SpikeHandler on_spikes;
  SampleHandler on_samples;
  absl::Status failure;

  std::vector<Spike> spikes;
  std::vector<Sample> samples;
};

}  // namespace truespike
