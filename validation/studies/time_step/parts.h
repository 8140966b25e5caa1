#pragma once

#include "absl/status/status.h"
#include "truespike/simulation.h"
#include "validation/framework/report.h"

namespace truespike::validation::time_step {

struct Scheme {
  ClockScheme scheme;
  const char* name;
  int order;
};

inline constexpr Scheme kSchemes[] = {{ClockScheme::kGrid, "grid", 1},
                                      {ClockScheme::kEuler, "euler", 1},
                                      {ClockScheme::kRk2, "rk2", 2}};

absl::Status Convergence(Report& report);
absl::Status RateBias(Report& report);
absl::Status NetworkSynchrony(Report& report);

}  // namespace truespike::validation::time_step
