// A step comes first in its instant, since x[n] does not depend on the inputs that make g[n]. Those
// of its own instant are then added to g, and those between steps are kept until the next.

#include "neurons/map/map_block.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/span.h"
#include "neurons/map/map_kernel.h"
#include "neurons/pending_inputs.h"
#include "sources/poisson_drive.h"

namespace truespike {
namespace {

double ToMv(double x) { return 50 * x - 15; }
double ToX(double v_mv) { return (v_mv + 15) / 50; }

class MapBlock final : public NeuronBlock {
 public:
  MapBlock(const Neurons& neurons, const Block& block)
      : NeuronBlock(block.size),
        neurons_(neurons),
        block_(block),
        drive_(neurons, block),
        next_step_(neurons.step),
        coming_(neurons.receptors.size()) {
    const MapNeurons& map = neurons.map;
    const auto column = [&](const PerNeuron<double>& values) {
      return MapColumn(values, block.first, block.size);
    };
    const std::vector<double> zeros((block.size + 7) / 8 * 8);
    sheet_ = {.regular = neurons.model == NeuronModel::kRulkovRegular,
              .size = block.size,
              .alpha = column(map.alpha),
              .beta_e = column(map.beta_e),
              .mu = column(map.mu),
              .sigma = column(map.sigma),
              .sigma_e = column(map.sigma_e),
              .y_rest = column(map.y_rest),
              .beta_hp = column(map.beta_hp),
              .gamma_hp = column(map.gamma_hp),
              .g_hp = column(map.g_hp),
              .x = zeros,
              .previous_x = zeros,
              .slow = zeros,
              .synapses = {}};
    for (const Receptor& receptor : neurons.receptors) {
      sheet_.synapses.push_back({receptor.map_decay, receptor.reversal_mv.has_value(),
                                 ToX(receptor.reversal_mv.value_or(0)), zeros});
    }
    for (uint32_t i = 0; i < block.size; ++i) {
      const uint32_t neuron = block.first + i;
      const double x = sheet_.x[i] = sheet_.previous_x[i] = ToX(neurons.v_init_mv[neuron]);
      if (!sheet_.regular) continue;
      sheet_.slow[i] =
          map.y_init ? (*map.y_init)[neuron] : x - map.alpha[neuron] / (1 - std::min(x, 0.0));
    }
  }

  Stamp next() const override {
    return std::min(pending_.next(), Stamp{std::min(next_step_, drive_.next())});
  }

  void Receive(const Arrival& arrival) override {
    const SynapseTable& table = *arrival.table;
    const auto [begin, end] = arrival.row;
    if (!table.extra_delays.empty()) {
      for (uint32_t i = begin; i < end; ++i) pending_.Push(PendingInput::Of(arrival, i));
      return;
    }
    // All rows of a stamp come before its other inputs, wherever the run is cut.
    if (next() < arrival.stamp) Advance(arrival.stamp);
    if (next_step_ == arrival.stamp.time) Step();
    double* const sums = SumsFor(table.receptor, arrival.stamp.time);
    const uint16_t* const targets = table.targets.data();
    if (table.weights.empty()) {
      const double weight = table.weight;
#pragma GCC unroll 8
      for (size_t i = begin; i < end; ++i) sums[targets[i]] += weight;
    } else {
      for (size_t i = begin; i < end; ++i) sums[targets[i]] += table.weights[i];
    }
    synaptic_events_ += end - begin;
  }

  void Advance(Stamp until) override {
    for (Stamp stamp = next(); stamp < until; stamp = next()) {
      if (stamp.time == next_step_) Step();
      drive_.TakeBefore(stamp.time + kAttosecond,
                        [&](Time time, uint16_t neuron, uint16_t receptor, double weight) {
                          Add({{time}, weight, neuron, receptor});
                        });
      while (pending_.next() == stamp) Add(pending_.Pop());
    }
  }

  NeuronState Observe(uint32_t neuron, Time /*time*/) const override {
    NeuronState state = {ToMv(sheet_.x[neuron]), {}};
    state.variables = {sheet_.previous_x[neuron], sheet_.slow[neuron]};
    for (size_t r = 0; r < coming_.size(); ++r) {
      state.receptors.push_back(sheet_.synapses[r].g[neuron]);
      state.variables.push_back(coming_[r].empty() ? 0 : coming_[r][neuron]);
    }
    return state;
  }

  void ObserveVoltages(std::span<const uint32_t> neurons, uint32_t first, Time /*time*/,
                       double* voltages_mv) const override {
    for (const uint32_t neuron : neurons) *voltages_mv++ = ToMv(sheet_.x[neuron - first]);
  }

  void SkipTo(Time now) override {
    drive_.SkipTo(now);
    const absl::int128 step = neurons_.step.attoseconds();
    next_step_ = std::max(Time::FromAttoseconds((now.attoseconds() + step - 1) / step * step),
                          neurons_.step);
  }

  void SetStates(Time /*now*/, std::span<const NeuronState> states) override {
    for (uint32_t i = 0; i < block_.size; ++i) {
      const NeuronState& state = states[i];
      sheet_.x[i] = ToX(state.v_mv);
      sheet_.previous_x[i] = state.variables[kMapPreviousX];
      sheet_.slow[i] = state.variables[kMapSlow];
      for (size_t r = 0; r < coming_.size(); ++r) {
        sheet_.synapses[r].g[i] = state.receptors[r];
        if (state.variables[kMapComing + r] != 0) Coming(r)[i] = state.variables[kMapComing + r];
      }
    }
  }

  void Exchange(Archive& archive) override {
    for (auto* values : {&sheet_.x, &sheet_.previous_x, &sheet_.slow}) archive.Fixed(*values);
    for (size_t r = 0; r < coming_.size(); ++r) {
      archive.Fixed(sheet_.synapses[r].g);
      archive(coming_[r]);
      archive.Require(coming_[r].empty() || coming_[r].size() == block_.size);
    }
  }

 private:
  double* Coming(size_t receptor) {
    coming_[receptor].resize(block_.size);
    return coming_[receptor].data();
  }

  // Where the inputs of a time go, once every step up to it has been taken.
  double* SumsFor(uint16_t receptor, Time time) {
    return time + neurons_.step == next_step_ ? sheet_.synapses[receptor].g.data()
                                              : Coming(receptor);
  }

  void Add(const PendingInput& input) {
    SumsFor(input.receptor, input.stamp.time)[input.neuron] += input.weight;
    ++synaptic_events_;
  }

  void Step() {
    const Time time = next_step_;
    next_step_ += neurons_.step;
    if (sheet_.regular && time - neurons_.step >= next_sigma_) SetSigma(time - neurons_.step);
    notable_.clear();
    Iterate(sheet_, notable_);
    for (const uint16_t neuron : notable_) {
      if (std::abs(sheet_.x[neuron]) < kDivergedX) {
        log_.Fire(neuron, {time}, FiringLog::kRunawayInterval);  // A map cannot run away.
      } else {
        log_.GiveUp(neuron, {time}, FiringLog::kDiverges);
      }
    }
    for (size_t r = 0; r < coming_.size(); ++r) {
      for (size_t i = 0; i < coming_[r].size(); ++i) sheet_.synapses[r].g[i] += coming_[r][i];
      coming_[r].clear();
    }
  }

  void SetSigma(Time time) {
    const MapNeurons& map = neurons_.map;
    std::vector<double> sigmas(block_.size);
    next_sigma_ = Time::Never();
    for (uint32_t i = 0; i < block_.size; ++i) {
      const uint32_t neuron = block_.first + i;
      double sigma = map.sigma[neuron];
      for (const SigmaSteps& steps : map.sigma_steps) {
        if (!steps.selected[neuron]) continue;
        const auto later = std::ranges::upper_bound(steps.times, time - steps.delay[neuron]);
        if (later != steps.times.begin())
          sigma += steps.amplitudes[later - steps.times.begin() - 1];
        if (later != steps.times.end()) {
          next_sigma_ = std::min(next_sigma_, *later + steps.delay[neuron]);
        }
      }
      sigmas[i] = map.sigma_gain[neuron] * sigma;
    }
    sheet_.sigma = MapColumn(PerNeuron(std::move(sigmas)), 0, block_.size);
  }

  const Neurons& neurons_;
  const Block& block_;
  MapSheet sheet_;
  PoissonDrive drive_;
  PendingInputs pending_;  // From the tables with a delay for each synapse.
  Time next_step_;
  Time next_sigma_;  // The sheet's sigma holds before this.
  // For each receptor, what has arrived since the last step. Empty for nothing.
  std::vector<std::vector<double>> coming_;
  std::vector<uint16_t> notable_;
};

}  // namespace

std::unique_ptr<NeuronBlock> MakeMapBlock(const Neurons& neurons, const Block& block) {
  return std::make_unique<MapBlock>(neurons, block);
}

}  // namespace truespike
