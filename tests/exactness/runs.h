#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "network/network.h"
#include "truespike/description.h"
#include "truespike/simulation.h"
#include "truespike/spike.h"
#include "truespike/time.h"

// Short ways to run a description in a test. They throw on an error, which fails the test.

namespace truespike {

using namespace internal;

struct Recording {
  std::vector<Spike> spikes;
  std::vector<Sample> samples;
  std::unique_ptr<Simulation> simulation;  // Owns the names in the samples.
};

Description Describe(std::string_view text);
Network Build(const Description& description);

// Runs the exact engine for the whole duration, with a stop at each of the rising `cuts`.
Recording Record(const Description& description, int threads = 1, std::span<const Time> cuts = {});

// The name of the method that a run takes for the first block of a population.
std::string MethodOf(const Description& description, uint32_t population);

// A decimal number of milliseconds.
Time Ms(std::string_view decimal);

// The shortest text that reads back as `value`.
std::string Typed(double value);

}  // namespace truespike
