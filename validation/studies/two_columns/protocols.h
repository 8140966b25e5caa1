#pragma once

#include "absl/status/status.h"
#include "validation/studies/two_columns/lab.h"

namespace truespike::validation::two_columns {

// modulation.cc: how much each measure changes with the long-range weight.
absl::Status InputsAndWeights(Lab& lab);  // Figure 4 and table 2.
absl::Status LongDelays(Lab& lab);        // Table 3.
absl::Status Sizes(Lab& lab);             // Figure 6.
absl::Status QuadraticCells(Lab& lab);    // The supplement.

// balance.cc: why the rate stays fixed.
absl::Status WeightPlane(Lab& lab);      // Figure 3.
absl::Status RateModel(Report& report);  // The supplement.
absl::Status WithoutCoupling(Lab& lab);  // The control.

// firing.cc: cells and rhythms.
absl::Status OneColumn(Lab& lab);       // Figure 2.
absl::Status PhaseLags(Lab& lab);       // Figure 5.
absl::Status PairsAndGroups(Lab& lab);  // Figure 7.

// step.cc: the same findings on a clock of 0.1 ms.
absl::Status PapersStep(Lab& lab);

}  // namespace truespike::validation::two_columns
