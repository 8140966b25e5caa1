#pragma once

#include <string>

#include "truespike/description.h"
#include "truespike/simulation.h"

namespace truespike::tools {

struct RunTimes {
  double build_seconds = 0;  // Reading, validating and constructing.
  double run_seconds = 0;    // Simulating and recording.
};

// The file of --summary.
std::string SummaryJson(const Description& description, const Simulation& simulation,
                        const RunTimes& times);

// The closing table of rates.
std::string RatesText(const Simulation& simulation, const RunTimes& times);

}  // namespace truespike::tools
