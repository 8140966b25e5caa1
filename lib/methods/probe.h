#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "network/engine.h"
#include "network/population.h"
#include "truespike/time.h"

namespace truespike::internal {

class Dynamics;

// One exact neuron that never fires of itself: V runs on past the threshold until the caller resets
// it. (A curved membrane stays at its peak.) It starts at time 0 and follows its bias and current
// steps, while all other input comes from the caller. A copy is cheap and runs on independently,
// but a probe and its copies belong to one thread.
class Probe {
 public:
  struct Input {
    uint16_t receptor = 0;
    double weight = 0;  // In the receptor's unit.
  };

  Probe(const Neurons& neurons, uint32_t neuron);

  Time now() const { return now_; }
  double v_mv() const;
  NeuronState state() const;

  // Whether V is at or above the threshold. After Receive, this is whether the neuron would fire.
  bool above_threshold() const;

  // Whether the neuron has been too stiff to follow. From then on, time passes and V does not move.
  bool gave_up() const { return gave_up_; }

  // Runs without input to `until`, or to the first time in (now, until] at which V reaches the
  // threshold from below. In that case it stops there and returns true. The first crossing after a
  // reset is never missed. A later one may be, if V was below the threshold only briefly.
  bool AdvanceTo(Time until);

  // Applies inputs together at now(). Delta inputs are lost as the last Reset requires.
  void Receive(std::span<const Input> inputs);

  // A spike at now(): V goes to the reset value and stays there for the refractory period.
  void Reset();

 private:
  // Takes one step of at most `until - now()`, and tells whether it ends in a crossing.
  bool Step(Time until);

  const Neurons* neurons_;
  uint32_t neuron_;
  std::shared_ptr<Dynamics> dynamics_;
  std::vector<double> lanes_;
  Time now_;
  Time held_until_;
  Time deaf_until_;
  Time above_since_;
  Time next_current_step_;
  bool gave_up_ = false;
};

}  // namespace truespike::internal
