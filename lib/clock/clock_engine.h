#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "network/engine.h"
#include "network/network.h"
#include "truespike/clock.h"

namespace truespike::internal {

// A step that is out of range gives kInvalidArgument.
absl::StatusOr<Time> CheckedStep(double dt_ms);

// The clock-driven reference. It has the wiring and the input spikes of the exact engine and none
// of its dynamics. Observe gives the state at the last grid point before now().
absl::StatusOr<std::unique_ptr<Engine>> MakeClockEngine(const Network& network,
                                                        const ClockOptions& options);

}  // namespace truespike::internal
