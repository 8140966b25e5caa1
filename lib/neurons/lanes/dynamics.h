#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "network/population.h"
#include "neurons/lanes/heat.h"
#include "neurons/lanes/lanes.h"

namespace truespike {

// How neurons in lanes move between inputs. A result for one lane never depends on the others.
class Dynamics {
 public:
  static constexpr double kShortReachMs = 1e-5;

  struct Outlook {
    bool crosses = false;
    // The time to the crossing. Without one, a time up to which there is none.
    Time after = Time::Never();
  };

  explicit Dynamics(const Neurons& neurons) : layout_(neurons) {}
  virtual ~Dynamics() = default;

  const LaneLayout& layout() const { return layout_; }

  // For the first `count` lanes of consecutive groups: advances by kStepMs, which is at most
  // kReachMs, applies the inputs, and sets kReachMs and kCalmMs. Unless a lane is pinned, the step
  // must hold no crossing. Afterwards u >= 0 means that the neuron fires.
  virtual void Step(double* groups, size_t count) = 0;

  // The kReachMs of most neurons at most times, or 0 if it varies too much for Sprint.
  virtual double usual_reach_ms() const { return 0; }

  // Takes consecutive groups through their heats, which were planned for the usual reach. A lane
  // that it does not mark as doubtful ends with the very bits that Step would give.
  virtual void Sprint(double* /*groups*/, std::span<Heat> /*heats*/) {}

  // Looks for the first crossing, from u < 0 and without input. Without a crossing the result is
  // beyond `horizon_ms` or at least kReachMs. A crossing's time does not depend on the horizon.
  virtual Outlook Search(Lane lane, double horizon_ms) = 0;

  // For a lane whose reach is below kShortReachMs: whether it may stay so for too many steps.
  virtual bool TooStiff(Lane /*lane*/) const { return false; }

 protected:
  // The outlook of a LIF whose receptors are all at 0.
  static Outlook DriftOutlook(Lane lane);

  LaneLayout layout_;
};

std::unique_ptr<Dynamics> MakeDynamics(const Neurons& neurons);

}  // namespace truespike
