#include "neurons/firing_log.h"

#include <algorithm>

namespace truespike {

bool FiringLog::RunsAway(const Firing& firing) {
  paced_.resize(size_);
  Time& paced = paced_[firing.neuron];
  paced = std::max(paced + kRunawayInterval, firing.stamp.time);
  if (paced - firing.stamp.time <= kRunawayInterval * kRunawayBurst) return false;
  Stop(firing, nullptr);
  return true;
}

void FiringLog::Stop(const Firing& firing, const char* cause) {
  if (runaway_ && !(firing < *runaway_)) return;
  runaway_ = firing;
  cause_ = cause;
}

}  // namespace truespike
