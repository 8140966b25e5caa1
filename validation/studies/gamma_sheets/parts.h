#pragma once

#include "absl/status/status.h"
#include "validation/framework/report.h"

namespace truespike::validation::gamma_sheets {

absl::Status SingleCells(Report& report);
absl::Status Staircase(Report& report);
absl::Status ChainsAndSheets(Report& report);
absl::Status Strips(Report& report);
absl::Status Wrapped(Report& report);
absl::Status Domains(Report& report);
absl::Status WholeRows(Report& report);

// The control: the wrapped sheet without its synapses.
absl::Status WithoutSynapses(Report& report);

}  // namespace truespike::validation::gamma_sheets
