#pragma once

#include "base/span.h"
#include "truespike/clock.h"
#include "truespike/time.h"

namespace truespike::internal::stepping {

// The clock, and all that it does to times. The step that ends at t covers (t - dt, t].
struct Grid {
  Time dt;
  ClockScheme scheme = ClockScheme::kGrid;

  // Whether spikes, delays and refractory periods keep their places between grid points.
  bool interpolates() const { return scheme == ClockScheme::kRk2; }

  // The first grid point at or after a time that is later than -dt.
  Time Ceil(Time time) const {
    const absl::int128 step = dt.attoseconds();
    return Time::FromAttoseconds((time.attoseconds() + step - 1) / step * step);
  }

  // Ceil(delay - delay_slack()) is the multiple of dt nearest to the delay, with halves going up.
  Time delay_slack() const { return Time::FromAttoseconds((dt.attoseconds() - 1) / 2); }

  Time Delay(Time delay) const { return interpolates() ? delay : Ceil(delay - delay_slack()); }

  // NEST rounds a refractory period up.
  Time Refractory(Time period) const { return interpolates() ? period : Ceil(period); }
};

}  // namespace truespike::internal::stepping
