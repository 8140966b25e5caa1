#pragma once

#include <cstddef>
#include <span>

#include "methods/general/lanes.h"
#include "methods/general/step_schedule.h"
#include "network/population.h"

namespace truespike::internal {

// How neurons in lanes move between inputs. A result for one lane never depends on the others.
class Dynamics {
 public:
  static constexpr double kStiffStepMs = 1e-5;

  struct Outlook {
    bool crosses = false;
    // The time to the crossing. Without one, a time up to which there is none.
    Time after = Time::Never();
  };

  explicit Dynamics(const Neurons& neurons) : layout_(neurons) {}
  virtual ~Dynamics() = default;

  const LaneLayout& layout() const { return layout_; }

  // For the first `count` lanes of consecutive groups: advances by kStepMs, which is at most
  // kMaxStepMs, applies the inputs, and sets kMaxStepMs and kSafeMs. Unless a lane is pinned, the
  // step must hold no crossing. Afterwards u >= 0 means that the neuron fires.
  virtual void Step(double* groups, size_t count) = 0;

  // The kMaxStepMs of most neurons at most times, or 0 if it varies too much for Speculate.
  virtual double usual_max_step_ms() const { return 0; }

  // Takes consecutive groups through their schedules, which were planned for the usual maximum
  // step. A lane that it does not mark as unproven ends with the very bits that Step would give.
  virtual void Speculate(double* /*groups*/, std::span<StepSchedule> /*schedules*/) {}

  // Looks for the first crossing, from u < 0 and without input. Without a crossing the result is
  // beyond `horizon_ms` or at least kMaxStepMs. A crossing's time does not depend on the horizon.
  virtual Outlook Search(Lane lane, double horizon_ms) = 0;

  // For a lane whose maximum step is below kStiffStepMs: whether it may stay so for too many steps.
  virtual bool TooStiff(Lane /*lane*/) const { return false; }

 protected:
  // The outlook of a leaky neuron whose receptors are all at 0.
  static Outlook DriftOutlook(Lane lane);

  LaneLayout layout_;
};

}  // namespace truespike::internal
