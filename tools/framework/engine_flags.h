#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "framework/flags.h"
#include "truespike/simulation.h"

namespace truespike::tools {

// The flag --scheme.
void DeclareScheme(Flags& flags, std::optional<ClockScheme>& scheme);

// How the command line wants a network simulated.
class EngineFlags {
 public:
  // --threads, --engine, --dt and --scheme.
  void Declare(Flags& flags);

  absl::StatusOr<SimulationOptions> Options() const;

 private:
  int threads_ = 0;
  bool use_clock_ = false;
  std::optional<double> dt_ms_;
  std::optional<ClockScheme> scheme_;
};

}  // namespace truespike::tools
