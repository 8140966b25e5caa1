#include "neurons/lanes/lane_block.h"

#include <algorithm>
#include <vector>

#include "base/span.h"
#include "neurons/lanes/inboxes.h"
#include "neurons/lanes/lane_runner.h"
#include "neurons/lanes/rows_in_flight.h"
#include "sources/poisson_drive.h"

namespace truespike {
namespace {

class LaneBlock final : public NeuronBlock {
 public:
  LaneBlock(const Neurons& neurons, const Block& block)
      : NeuronBlock(block.size),
        neurons_(neurons),
        block_(block),
        runner_(neurons, block, log_),
        drive_(neurons, block),
        next_current_step_(neurons.NextCurrentStep(Time())),
        inboxes_(block.size),
        watch_calm_((block.size + kWatch - 1) / kWatch) {}

  Stamp next() const override {
    return std::min(rows_.next(), Stamp{std::min({calm_, drive_.next(), next_current_step_})});
  }

  void Receive(const Arrival& arrival) override { rows_.Add(arrival); }

  void Advance(Stamp until) override {
    for (Stamp start = next(); start < until; start = next()) {
      const Stamp full = {start.time + Time::FromAttoseconds(slice_length_)};
      RunSlice(start.time, std::min(until, full));
      AdaptSliceLength(full < until);
    }
  }

  NeuronState Observe(uint32_t neuron, Time time) const override {
    return runner_.Observe(neuron, time);
  }

  void SkipTo(Time now) override {
    drive_.SkipTo(now);
    next_current_step_ = neurons_.NextCurrentStep(now);
    std::ranges::fill(watch_calm_, now);
    calm_ = now;
  }

  void SetStates(Time now, std::span<const NeuronState> states) override {
    for (uint32_t neuron = 0; neuron < block_.size; ++neuron) {
      runner_.SetState(neuron, states[neuron], now);
    }
  }

  void Exchange(Archive& archive) override { archive(runner_); }

 private:
  // Neurons are watched in groups of this many, so that calm ones cost next to nothing.
  static constexpr uint32_t kWatch = 32;

  void RunSlice(Time start, Stamp until) {
    // What comes in round 0 is within the slice if it is before this.
    const Time stop = until.round > 0 ? until.time + kAttosecond : until.time;
    inboxes_.Reset(static_cast<int64_t>((until.time - start).attoseconds()));
    rows_.Deliver(start, until, inboxes_);
    DeliverDrive(start, stop);
    synaptic_events_ += inboxes_.count();
    DeliverCurrentSteps(start, stop);
    if (calm_ < stop) CallRestless(stop);
    inboxes_.Sort();

    runner_.Run(start, until, inboxes_.inboxes());
    for (const Inboxes::Inbox& inbox : inboxes_.inboxes()) {
      Time& calm = watch_calm_[inbox.neuron / kWatch];
      calm = std::min(calm, runner_.calm_until(inbox.neuron));
      calm_ = std::min(calm_, calm);
    }
  }

  void DeliverDrive(Time start, Time stop) {
    drive_.TakeBefore(stop, [&](Time time, uint16_t neuron, uint16_t receptor, double weight) {
      inboxes_.Reserve(1);
      inboxes_.Add(
          {static_cast<int64_t>((time - start).attoseconds()), weight, 0, neuron, receptor});
    });
  }

  void DeliverCurrentSteps(Time start, Time stop) {
    for (Time& time = next_current_step_; time < stop;
         time = neurons_.NextCurrentStep(time + kAttosecond)) {
      inboxes_.Reserve(block_.size);
      for (uint16_t neuron = 0; neuron < block_.size; ++neuron) {
        const uint32_t id = block_.first + neuron;
        const double injected_pa = neurons_.InjectedPa(id, time);
        if (injected_pa == neurons_.InjectedPa(id, time - kAttosecond)) continue;
        inboxes_.Add({static_cast<int64_t>((time - start).attoseconds()),
                      Membrane(neurons_, id).Drive(injected_pa), 0, neuron, LaneInput::kNewDrive});
      }
    }
  }

  // Calls the neurons whose calm ends before `stop`, and leaves the bounds to the others.
  void CallRestless(Time stop) {
    calm_ = Time::Never();
    for (uint32_t watch = 0; watch < watch_calm_.size(); ++watch) {
      Time& calm = watch_calm_[watch];
      if (calm < stop) {
        calm = Time::Never();
        const uint32_t end = std::min((watch + 1) * kWatch, block_.size);
        for (uint32_t neuron = watch * kWatch; neuron < end; ++neuron) {
          if (runner_.calm_until(neuron) < stop) {
            inboxes_.Call(neuron);
          } else {
            calm = std::min(calm, runner_.calm_until(neuron));
          }
        }
      }
      calm_ = std::min(calm_, calm);
    }
  }

  // A slice should hold several inputs for each neuron, and still fit in a cache.
  void AdaptSliceLength(bool was_full) {
    constexpr int64_t kShortest = int64_t{1} << 20;
    constexpr int64_t kLongest = int64_t{1} << 52;
    const size_t aim = std::max<size_t>(8 * block_.size, 2048);
    if (inboxes_.count() > 2 * aim) {
      slice_length_ = std::max(slice_length_ / 2, kShortest);
    } else if (was_full && inboxes_.count() < aim) {
      slice_length_ = std::min(slice_length_ * 2, kLongest);
    }
  }

  const Neurons& neurons_;
  const Block& block_;
  LaneRunner runner_;
  RowsInFlight rows_;
  PoissonDrive drive_;
  Time next_current_step_;
  Inboxes inboxes_;
  int64_t slice_length_ = int64_t{1} << 40;  // Attoseconds. It changes no result.

  // No neuron's calm ends before these: in each watched group, and in the block.
  std::vector<Time> watch_calm_;
  Time calm_;
};

}  // namespace

std::unique_ptr<NeuronBlock> MakeLaneBlock(const Neurons& neurons, const Block& block) {
  return std::make_unique<LaneBlock>(neurons, block);
}

}  // namespace truespike
