#pragma once

#include "absl/status/status.h"
#include "validation/framework/report.h"
#include "validation/studies/pyramidal_cell/subject.h"

namespace truespike::validation::pyramidal_cell {

absl::Status Properties(const Subject& subject, Report& report);
absl::Status Overcrowding(const Subject& subject, Report& report);

}  // namespace truespike::validation::pyramidal_cell
