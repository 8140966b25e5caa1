#pragma once

// Model 2: two areas of 100 Hodgkin-Huxley cells.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/description.h"
#include "validation/framework/report.h"

namespace truespike::validation::two_areas {

struct Condition {
  double noise_hz = 120;      // Into area 1.
  double probability = 0.95;  // Between the areas.
  double background_hz = 10;  // Into both. The printed set, 2P, has none.
  double between_factor = 1;  // On the weights between the areas,
  double within_factor = 1;   // and on those within them.
  double delay_ms = 5;        // Between the areas.
  bool nmda_feedback = false;
  int inhibitory_cells = 20;
  double gaba_ms = 7;
};

struct Outcome {
  Condition condition;
  double rate_hz = 0;  // Of area 1.
  double other_rate_hz = 0;
  double locking = 0;
  double field_locking = 0;
  double within_locking = 0;  // Of one cell and the rest of area 1.
  double tau_ms = 0;
  double connectivity = 0;
};

// Area 1 alone, with its noise and no synapses between its cells.
absl::StatusOr<Description> UnconnectedArea(double noise_hz, double duration_ms);

// Runs all conditions, and saves the outcomes as a table of that name.
absl::StatusOr<std::vector<Outcome>> Measure(const std::string& name,
                                             const std::vector<Condition>& conditions,
                                             const Report& report);

std::vector<double> Each(const std::vector<Outcome>& outcomes, double Outcome::*measure);

}  // namespace truespike::validation::two_areas
