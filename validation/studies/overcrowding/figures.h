#pragma once

#include "absl/status/status.h"
#include "validation/framework/report.h"

namespace truespike::validation::overcrowding {

absl::Status RegularInput(Report& report);     // Table 1 and figure 2a.
absl::Status BestSpread(Report& report);       // Figure 3.
absl::Status PassageTimes(Report& report);     // Simulation between finite jumps and Siegert.
absl::Status ShrinkingJumps(Report& report);   // The one tends to the other.
absl::Status PoissonInput(Report& report);     // Figure 4.
absl::Status CorrelatedInput(Report& report);  // Figure 5.

// The control: no input is lost, so synchrony wastes none.
absl::Status WithoutRefractoryPeriod(Report& report);

}  // namespace truespike::validation::overcrowding
