// What a time step does to spike times, to rates and to synchrony. See docs/time-step.md.

#include "truespike/status_macros.h"
#include "validation/studies/time_step/parts.h"

namespace truespike::validation {

absl::Status TimeStepStudy(Report& report) {
  TRUESPIKE_RETURN_IF_ERROR(time_step::Convergence(report));
  TRUESPIKE_RETURN_IF_ERROR(time_step::RateBias(report));
  return time_step::NetworkSynchrony(report);
}

}  // namespace truespike::validation
