#include "neurons/lanes/lane_block.h"

#include <algorithm>
#include <vector>

#include "base/span.h"
#include "neurons/inbox/inbox_block.h"
#include "neurons/lanes/lane_runner.h"
#include "neurons/lanes/sprinter.h"
#include "neurons/ties.h"

namespace truespike {
namespace {

class LaneBlock final : public InboxBlock {
 public:
  LaneBlock(const Neurons& neurons, const Block& block, bool inexact)
      : InboxBlock(neurons, block),
        inexact_(inexact),
        dynamics_(MakeDynamics(neurons)),
        tie_(inexact && dynamics_->layout().has_deltas() ? kTieAttoseconds : 0),
        roster_(neurons, block, dynamics_->layout()),
        sprinter_(*dynamics_, roster_, tie_),
        runner_(neurons, block, *dynamics_, roster_, log_, tie_),
        watch_calm_((block.size + kWatch - 1) / kWatch) {}

  Stamp next() const override { return std::min(InboxBlock::next(), runner_.postponed().next()); }

  bool foresees() const override { return tie_ != 0; }

  void PullCrossingsTo(Time time) override {
    if (!inexact_ || calm_ > time + kTie) return;
    for (uint32_t neuron = 0; neuron < block_.size; ++neuron) {
      if (roster_.course(neuron).calm_until > time + kTie) continue;
      runner_.PullCrossingTo(neuron, time);
      Watch(neuron);
    }
  }

  NeuronState Observe(uint32_t neuron, Time time) const override {
    return runner_.Observe(neuron, time);
  }

  void SkipTo(Time now) override {
    InboxBlock::SkipTo(now);
    std::ranges::fill(watch_calm_, now);
  }

  void SetStates(Time now, std::span<const NeuronState> states) override {
    for (uint32_t neuron = 0; neuron < block_.size; ++neuron) {
      runner_.SetState(neuron, states[neuron], now);
    }
  }

  void Exchange(Archive& archive) override { archive(roster_, runner_); }

 private:
  // Neurons are watched in groups of this many, so that calm ones cost next to nothing.
  static constexpr uint32_t kWatch = 32;

  void RunSlice(Time start, Stamp until) override {
    const Time stop = until.stop();
    if (tie_ != 0) DeliverTies(start, until);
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

  // Delivers the inputs that a tie has postponed, and shows the runner those just beyond the slice.
  void DeliverTies(Time start, Stamp until) {
    const auto deliver = [&](const PendingInput& input) {
      inboxes_.AddIrregular({OffsetOf(input.stamp.time, start), input.weight, input.stamp.round,
                             input.neuron, input.receptor, input.inexact});
    };
    while (runner_.postponed().next() < until) deliver(runner_.postponed().Pop());

    const Time stop = until.stop();
    std::vector<PendingInput> coming = foreseen_;
    rows_.AppendInputsBefore(stop + kTie, coming);
    for (const PendingInput& input : coming) {
      if (input.stamp.time >= stop && input.stamp.time < stop + kTie &&
          !neurons_.receptors[input.receptor].filtered()) {
        deliver(input);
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

  bool inexact_;
  std::unique_ptr<Dynamics> dynamics_;
  int64_t tie_;  // Attoseconds. 0 if no event of the block can tie with another.
  Roster roster_;
  Sprinter sprinter_;
  LaneRunner runner_;

  std::vector<Time> watch_calm_;  // No calm ends before this in each watched group.
};

}  // namespace

std::unique_ptr<NeuronBlock> MakeLaneBlock(const Neurons& neurons, const Block& block,
                                           bool inexact) {
  return std::make_unique<LaneBlock>(neurons, block, inexact);
}

}  // namespace truespike
