#include "audit/replay.h"

#include <algorithm>

#include "neurons/probe.h"

namespace truespike::audit {
namespace {

// A probe and the inputs that it has yet to receive.
class Runner {
 public:
  Runner(const Neurons& neurons, uint32_t neuron, std::span<const Arrival> arrivals)
      : probe_(neurons, neuron), arrivals_(arrivals) {}

  // Runs through the instant `until`, or through the first at which the neuron would fire, which it
  // returns. The inputs of an instant come before its test, so they can undo a crossing by drift.
  Time RunToFiring(Time until) {
    while (true) {
      const Time next = arrivals_.empty() ? Time::Never() : arrivals_.front().time;
      const bool starts_above = probe_.now() < next && probe_.above_threshold();
      if (starts_above) return probe_.now();
      const bool crossed = probe_.AdvanceTo(std::min(next, until));
      if (probe_.now() < next) return crossed ? probe_.now() : Time::Never();
      ReceiveDue();
      if (probe_.above_threshold()) return probe_.now();
    }
  }

  // Runs through the instant `until`, whatever the voltage does, and resets the neuron.
  void RunToReset(Time until) {
    while (probe_.now() < until) {
      probe_.AdvanceTo(arrivals_.empty() ? until : std::min(arrivals_.front().time, until));
      ReceiveDue();
    }
    probe_.Reset();
  }

  bool gave_up() const { return probe_.gave_up(); }

 private:
  void ReceiveDue() {
    inputs_.clear();
    for (; !arrivals_.empty() && arrivals_.front().time == probe_.now();
         arrivals_ = arrivals_.subspan(1)) {
      inputs_.push_back({arrivals_.front().receptor, arrivals_.front().weight});
    }
    if (!inputs_.empty()) probe_.Receive(inputs_);
  }

  Probe probe_;
  std::span<const Arrival> arrivals_;
  std::vector<Probe::Input> inputs_;
};

}  // namespace

void SortByTime(std::vector<Arrival>& arrivals) {
  std::ranges::stable_sort(arrivals, {}, &Arrival::time);
}

std::vector<Time> Replay(const Neurons& neurons, uint32_t neuron, std::span<const Arrival> arrivals,
                         std::span<const Cut> cuts) {
  Runner runner(neurons, neuron, arrivals);
  std::vector<Time> firings;
  firings.reserve(cuts.size());
  for (const Cut& cut : cuts) {
    Time firing = runner.RunToFiring(cut.reset);
    if (firing == Time::Never() && cut.horizon > cut.reset) {
      Runner ahead(runner);
      firing = ahead.RunToFiring(cut.horizon);
      if (ahead.gave_up()) return {};
    }
    firings.push_back(firing);
    runner.RunToReset(cut.reset);
    if (runner.gave_up()) return {};
  }
  return firings;
}

}  // namespace truespike::audit
