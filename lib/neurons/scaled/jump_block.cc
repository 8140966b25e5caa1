#include "neurons/scaled/jump_block.h"

#include <algorithm>
#include <deque>
#include <vector>

#include "base/span.h"
#include "neurons/membrane.h"
#include "neurons/rules.h"
#include "neurons/scaled/ordered_block.h"

namespace truespike {
namespace {

// A neuron this close below its threshold is looked at when the instant is settled.
constexpr double kNearMv = 1e-9;

// The one mode is V less its asymptote.
class JumpBlock final : public OrderedBlock {
 public:
  JumpBlock(const Neurons& neurons, const Block& block)
      : OrderedBlock(neurons, block, neurons.tau_m_ms.stored()), mode_(modes_[0]) {
    const Membrane membrane(neurons, block.first);
    threshold_ = -membrane.AsymptoteMv(neurons.bias_pa[0]);
    reset_ = membrane.reset_mv + threshold_;
    for (uint16_t neuron = 0; neuron < block.size; ++neuron) {
      const double initial_mv = Membrane(neurons, block.first + neuron).initial_mv;
      mode_.amplitudes[neuron] = initial_mv + threshold_;
      if (initial_mv >= 0) near_.push_back(neuron);
    }
  }

  NeuronState Observe(uint32_t neuron, Time time) const override {
    const double amplitude = mode_.amplitudes[neuron];
    const double v_mv = amplitude == kHeld ? neurons_.v_reset_mv[0]
                                           : neurons_.v_threshold_mv[0] - threshold_ +
                                                 mode_.growth.Unscale(amplitude, time);
    return {v_mv, std::vector<double>(neurons_.receptors.size())};
  }

 private:
  struct Release {
    Time time;
    uint16_t neuron;
  };

  Time NextTimer() const override {
    if (!near_.empty()) return {};  // Some start at their threshold.
    return releases_.empty() ? Time::Never() : releases_.front().time;
  }

  void RunTimers(Time time) override {
    for (; !releases_.empty() && releases_.front().time == time; releases_.pop_front()) {
      mode_.amplitudes[releases_.front().neuron] = reset_ * mode_.now;
    }
  }

  void AddRow(const SynapseTable& table, SynapseTable::Row row) override {
    double* const amplitudes = mode_.amplitudes.data();
    const uint16_t* const targets = table.targets.data();
    const double growth = mode_.now;
    const double jump = table.weight * growth;
    if (!table.weights.empty()) {
      const double* const weights = table.weights.data();
      AddWatching(targets, row, [=](size_t synapse) { return weights[synapse] * growth; });
    } else if (jump > 0) {
      AddWatching(targets, row, [=](size_t /*synapse*/) { return jump; });
    } else {
#pragma GCC unroll 4
      for (size_t i = row.begin; i < row.end; ++i) amplitudes[targets[i]] += jump;
    }
  }

  template <class Jump>
  void AddWatching(const uint16_t* targets, SynapseTable::Row row, Jump jump_of) {
    double* const amplitudes = mode_.amplitudes.data();
    const double near = (threshold_ - kNearMv) * mode_.now;
    const auto add = [=](size_t i) { return (amplitudes[targets[i]] += jump_of(i)) >= near; };
    for (size_t i = row.begin; (i = FirstThat(add, i, row.end)) < row.end; ++i) {
      near_.push_back(targets[i]);
    }
  }

  void AddInput(uint16_t neuron, uint16_t /*receptor*/, double weight) override {
    mode_.amplitudes[neuron] += weight * mode_.now;
    near_.push_back(neuron);
  }

  size_t AddQuietEvents(size_t first, size_t stop) override {
    double* const amplitudes = mode_.amplitudes.data();
    const uint16_t* const neurons = drive_.chunk().neurons.data();
    const double* const weights = drive_.chunk().weights.data();
    const double* const within_chunk = mode_.within_chunk.data();
    const double chunk_start = mode_.chunk_start;
    const double near = (threshold_ - kNearMv) * chunk_start;  // The growth only raises it.
    const auto is_loud = [=](size_t i) {
      const double sum = amplitudes[neurons[i]] + weights[i] * (chunk_start * within_chunk[i]);
      if (sum >= near && sum >= near * within_chunk[i]) return true;
      amplitudes[neurons[i]] = sum;
      return false;
    };
    return FirstThat(is_loud, first, stop);
  }

  // No neuron lingers within kTieMv of the threshold, so one that is there has just jumped up.
  void Settle(Stamp stamp) override {
    for (const uint16_t neuron : near_) {
      if (mode_.amplitudes[neuron] < (threshold_ - TieMv(neuron, stamp)) * mode_.now) continue;
      mode_.amplitudes[neuron] = kHeld;
      const Time end = log_.Fire(neuron, stamp, neurons_.refractory[0]);
      releases_.push_back({std::max(end, stamp.time + kAttosecond), neuron});
    }
    near_.clear();
  }

  Mode& mode_;
  double threshold_;  // Both as values of the mode.
  double reset_;
  std::vector<uint16_t> near_;
  std::deque<Release> releases_;
};

}  // namespace

bool FiresOnlyAtJumps(const Neurons& neurons) {
  return std::ranges::none_of(neurons.receptors, &Receptor::filtered) &&
         neurons.v_threshold_mv.shared() && neurons.v_reset_mv.shared() &&
         neurons.v_rest_mv.shared() && neurons.refractory.shared() && neurons.bias_pa.shared() &&
         Membrane(neurons, 0).AsymptoteMv(neurons.bias_pa[0]) < 0;
}

std::unique_ptr<NeuronBlock> MakeJumpBlock(const Neurons& neurons, const Block& block) {
  return std::make_unique<JumpBlock>(neurons, block);
}

}  // namespace truespike
