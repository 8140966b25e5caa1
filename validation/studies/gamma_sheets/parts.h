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

}  // namespace truespike::validation::gamma_sheets
