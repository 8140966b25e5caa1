#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "validation/framework/report.h"

namespace truespike::validation {

struct Study {
  std::string name;
  absl::Status (*run)(Report& report);
};

// The program truespike-validate. Returns its exit status.
int Main(std::vector<Study> studies, int argc, const char* const* argv);

}  // namespace truespike::validation
