#include "framework/engine_flags.h"

namespace truespike::tools {

void DeclareScheme(Flags& flags, std::optional<ClockScheme>& scheme) {
  flags.AddChoice<ClockScheme>(
      "--scheme", "How the clock engine steps; default: grid", scheme,
      {{"grid", ClockScheme::kGrid}, {"euler", ClockScheme::kEuler}, {"rk2", ClockScheme::kRk2}});
}

void EngineFlags::Declare(Flags& flags) {
  flags.Add("--threads", "N", "Default: as many as help; the spikes do not depend on it", threads_);
  flags.AddChoice<bool>("--engine", "Default: exact", use_clock_,
                        {{"exact", false}, {"clock", true}});
  flags.Add("--dt", "MS", "The step of the clock engine; default: 0.1", dt_ms_);
  DeclareScheme(flags, scheme_);
}

absl::StatusOr<SimulationOptions> EngineFlags::Options() const {
  SimulationOptions options;
  options.threads = threads_;
  if (use_clock_) {
    const ClockOptions defaults;
    options.clock = {dt_ms_.value_or(defaults.dt_ms), scheme_.value_or(defaults.scheme)};
  } else if (dt_ms_ || scheme_) {
    return absl::InvalidArgumentError(
        "--dt and --scheme need --engine clock; the exact engine has no time step");
  }
  return options;
}

}  // namespace truespike::tools
