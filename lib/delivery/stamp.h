#pragma once

#include <cstdint>

#include "base/archive.h"
#include "truespike/time.h"

namespace truespike::internal {

// A round of an instant. Round 0 holds delayed arrivals, sources' spikes and crossings by drift.
// A neuron's spike in one round reaches its targets at zero delay in the next.
struct Stamp {
  Time time;
  uint32_t round = 0;

  static constexpr Stamp Never() { return {Time::Never()}; }

  // The first stamp that a neuron's spike at this stamp can affect through a delay.
  Stamp After(Time delay) const {
    return delay == Time() ? Stamp{time, round + 1} : Stamp{time + delay};
  }

  // What comes in round 0 is before this stamp if it is before this time.
  Time stop() const { return round > 0 ? time + Time::FromAttoseconds(1) : time; }

  void Exchange(Archive& archive) { archive(time, round); }

  friend bool operator==(const Stamp&, const Stamp&) = default;
  friend bool operator<(const Stamp& a, const Stamp& b) {
    return a.time == b.time ? a.round < b.round : a.time < b.time;
  }
};

struct StampedSpike {
  Stamp stamp;
  uint32_t neuron = 0;

  void Exchange(Archive& archive) { archive(stamp, neuron); }

  friend bool operator<(const StampedSpike& a, const StampedSpike& b) {
    return a.stamp == b.stamp ? a.neuron < b.neuron : a.stamp < b.stamp;
  }
};

}  // namespace truespike::internal
