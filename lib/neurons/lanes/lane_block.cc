#include "neurons/lanes/lane_block.h"

#include <algorithm>
#include <vector>

#include "base/span.h"
#include "neurons/lanes/inboxes.h"
#include "neurons/lanes/lane_runner.h"
#include "neurons/lanes/rows_in_flight.h"
#include "neurons/lanes/sprinter.h"
#include "sources/poisson_drive.h"

namespace truespike {
namespace {

class LaneBlock final : public NeuronBlock {
 public:
  LaneBlock(const Neurons& neurons, const Block& block)
      : NeuronBlock(block.size),
        neurons_(neurons),
        block_(block),
        dynamics_(MakeDynamics(neurons)),
        roster_(neurons, block, dynamics_->layout()),
        sprinter_(*dynamics_, roster_),
        runner_(neurons, block, *dynamics_, roster_, log_),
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
      // A slice is stretched rather than leave a short one.
      const bool last = until.time - start.time < Time::FromAttoseconds(slice_length_ * 3 / 2);
      const uint64_t before = synaptic_events_;
      RunSlice(start.time, last ? until : Stamp{start.time + Time::FromAttoseconds(slice_length_)});
      AdaptSliceLength(synaptic_events_ - before, !last);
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

  void Exchange(Archive& archive) override { archive(roster_); }

 private:
  // Neurons are watched in groups of this many, so that calm ones cost next to nothing.
  static constexpr uint32_t kWatch = 32;

  void RunSlice(Time start, Stamp until) {
    // What comes in round 0 is within the slice if it is before this.
    const Time stop = until.round > 0 ? until.time + kAttosecond : until.time;
    inboxes_.Begin();
    synaptic_events_ += rows_.Deliver(start, until, inboxes_);
    DeliverDrive(start, stop);
    DeliverCurrentSteps(start, stop);
    if (calm_ < stop) CallRestless(stop);

    const std::span<const uint16_t> regular = inboxes_.Close();
    const std::span<const Inboxes::Inbox> rest =
        inboxes_.Open(sprinter_.Run(start, stop, regular, inboxes_));
    runner_.Run(start, until, rest);
    if (inboxes_.crowded()) {  // The next slice will find few without input.
      std::ranges::fill(watch_calm_, stop);
      calm_ = stop;
      return;
    }
    for (const uint16_t neuron : regular) Watch(neuron);
    for (const Inboxes::Inbox& inbox : rest) Watch(inbox.neuron);
  }

  void Watch(uint32_t neuron) {
    Time& calm = watch_calm_[neuron / kWatch];
    calm = std::min(calm, roster_.course(neuron).calm_until);
    calm_ = std::min(calm_, calm);
  }

  void DeliverDrive(Time start, Time stop) {
    while (drive_.next() < stop) {
      if (drive_.chunk_is_spent()) drive_.DrawNextChunk();
      const PoissonDrive::Chunk chunk = drive_.chunk();
      const auto shift = static_cast<int64_t>((chunk.start - start).attoseconds());
      const auto end = static_cast<int64_t>((stop - chunk.start).attoseconds());
      const auto is_due = [=](size_t i) {
        return i < chunk.offsets.size() && chunk.offsets[i] < end;
      };
      const auto input_of = [=](size_t i) {
        return PackedInput{PackedInput::Key(chunk.offsets[i] + shift, chunk.receptors[i]),
                           chunk.weights[i]};
      };
      size_t i = drive_.cursor();
      if (inboxes_.crowded()) {
        i = inboxes_.AddBatches(
            chunk.neurons.data(), i, [=](size_t k) { return is_due(k + Inboxes::kBatch - 1); },
            input_of);
      }
      for (Inboxes::Writer writer(inboxes_); is_due(i); ++i)
        writer.Add(chunk.neurons[i], input_of(i));
      synaptic_events_ += i - drive_.cursor();
      drive_.MoveCursor(i);
    }
  }

  void DeliverCurrentSteps(Time start, Time stop) {
    for (Time& time = next_current_step_; time < stop;
         time = neurons_.NextCurrentStep(time + kAttosecond)) {
      for (uint16_t neuron = 0; neuron < static_cast<uint16_t>(block_.size); ++neuron) {
        const uint32_t id = block_.first + neuron;
        const double injected_pa = neurons_.InjectedPa(id, time);
        if (injected_pa == neurons_.InjectedPa(id, time - kAttosecond)) continue;
        inboxes_.AddIrregular({static_cast<int64_t>((time - start).attoseconds()),
                               Membrane(neurons_, id).Drive(injected_pa), 0, neuron,
                               LaneInput::kNewDrive});
      }
    }
  }

  // Calls the neurons whose calm ends before `stop`, and leaves the bounds to the others.
  void CallRestless(Time stop) {
    Time earliest = Time::Never();
    for (uint32_t watch = 0; watch < watch_calm_.size(); ++watch) {
      if (watch_calm_[watch] < stop) watch_calm_[watch] = CallRestlessOf(watch, stop);
      earliest = std::min(earliest, watch_calm_[watch]);
    }
    calm_ = earliest;
  }

  // The same within one watched group. Returns the bound for the others.
  Time CallRestlessOf(uint32_t watch, Time stop) {
    absl::int128 calm = Time::Never().attoseconds();
    const uint32_t end = std::min((watch + 1) * kWatch, block_.size);
    for (uint32_t neuron = watch * kWatch; neuron < end; ++neuron) {
      if (inboxes_.count(neuron) != 0) continue;  // It is visited, and watched after that.
      const Time own = roster_.course(neuron).calm_until;
      if (own < stop) {
        inboxes_.Call(neuron);
      } else {
        calm = own.attoseconds() < calm ? own.attoseconds() : calm;
      }
    }
    return Time::FromAttoseconds(calm);
  }

  // A slice should hold several inputs for each neuron, and still fit in a cache.
  void AdaptSliceLength(uint64_t inputs, bool was_full) {
    constexpr int64_t kShortest = int64_t{1} << 20;
    constexpr int64_t kLongest = int64_t{1} << 51;  // Offsets must fit in a key.
    const size_t aim = std::max<size_t>(6 * block_.size, 64);
    if (inputs > 2 * aim) {
      slice_length_ = std::max(slice_length_ / (inputs > 4 * aim ? 4 : 2), kShortest);
    } else if (was_full && inputs < aim) {
      slice_length_ = std::min(slice_length_ + slice_length_ / 2, kLongest);
    }
  }

  const Neurons& neurons_;
  const Block& block_;
  std::unique_ptr<Dynamics> dynamics_;
  Roster roster_;
  Sprinter sprinter_;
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
