#include "clock/clock_neurons.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/elementary.h"
#include "base/span.h"

namespace truespike::stepping {
namespace {

// A voltage this close to threshold is at threshold. It fires if it has just come from further
// than kCreepMv, and not if it creeps toward an asymptote.
constexpr double kTieMv = 1e-11;
constexpr double kCreepMv = 1e-8;

}  // namespace

ClockNeurons::ClockNeurons(const Neurons& neurons, const Block& block, const Grid& grid)
    : neurons_(&neurons),
      block_(&block),
      grid_(grid),
      stepper_(neurons, block, grid),
      v_before_mv_(block.size, -std::numeric_limits<double>::infinity()),
      free_at_(block.size, Time() - grid.dt),
      inputs_(block.size * neurons.receptors.size()) {
  for (size_t r = 0; r < neurons.receptors.size(); ++r) {
    const Receptor& receptor = neurons.receptors[r];
    if (receptor.filtered()) {
      const KernelState unit = UnitInput(receptor);
      filters_.push_back({static_cast<uint16_t>(r), unit, KernelSlope(receptor, unit)});
    } else {
      deltas_.push_back(r);
    }
  }
  for (uint32_t i = 0; i < block.size; ++i) {
    membranes_.emplace_back(neurons, block.first + i);
    state_.v_mv.push_back(neurons.v_init_mv[block.first + i]);
  }
  state_.kernels.resize(block.size * filters_.size());
}

void ClockNeurons::Drift(Time end, std::vector<Spike>& spikes) {
  const Time start = end - grid_.dt;
  if (next_current_step_ <= start) UpdateInjectedCurrents(start);
  v_before_mv_ = state_.v_mv;
  for (uint32_t i = 0; i < block_->size; ++i) {
    if (free_at_[i] >= end) {
      // Held at reset.
    } else if (grid_.interpolates()) {
      DriftAndInterpolate(i, end, spikes);
    } else {
      state_.v_mv[i] = stepper_.Step(i, membranes_[i], state_.v_mv[i], KernelsOf(i));
    }
    stepper_.AdvanceKernels(KernelsOf(i));
  }
}

void ClockNeurons::Settle(Time end, std::vector<Spike>& spikes) {
  for (uint32_t i = 0; i < block_->size; ++i) {
    const double missed_mv = TakeFilteredInputs(i);
    const double v_mv = TakeDeltaInputs(i, state_.v_mv[i] + missed_mv);
    // As in NEST, the last step of a refractory period loses its delta inputs too.
    if (free_at_[i] >= end) continue;
    state_.v_mv[i] = v_mv;
    diverged_ |= !std::isfinite(v_mv);
    if (ReachedThreshold(i)) Fire(i, end, spikes);
  }
}

NeuronState ClockNeurons::Observe(const State& state, uint32_t neuron) const {
  NeuronState seen{state.v_mv[neuron], std::vector<double>(neurons_->receptors.size())};
  for (size_t f = 0; f < filters_.size(); ++f) {
    seen.receptors[filters_[f].receptor] = state.kernels[neuron * filters_.size() + f].value;
  }
  return seen;
}

void ClockNeurons::UpdateInjectedCurrents(Time start) {
  for (uint32_t i = 0; i < block_->size; ++i) {
    membranes_[i].injected_pa = neurons_->InjectedPa(block_->first + i, start);
  }
  next_current_step_ = neurons_->NextCurrentStep(start + kAttosecond);
}

// The spike lies where the straight line between the two voltages meets the threshold. Integration
// starts afresh where a refractory period ends, or the order would be lost at the reset.
void ClockNeurons::DriftAndInterpolate(uint32_t neuron, Time end, std::vector<Spike>& spikes) {
  const Membrane& membrane = membranes_[neuron];
  const Time start = end - grid_.dt;
  double& v_mv = state_.v_mv[neuron];
  const auto integrate_from = [&](Time from) {
    const double fraction = from == start ? 0 : (from - start).ms() / grid_.dt.ms();
    v_mv = stepper_.Heun(membrane, v_mv, KernelsOf(neuron), fraction);
  };
  const Time from = std::max(start, free_at_[neuron]);
  integrate_from(from);
  if (!std::isfinite(v_mv) || !ReachedThreshold(neuron)) return;

  const double before_mv = v_before_mv_[neuron];
  const double part = std::clamp((membrane.threshold_mv - before_mv) / (v_mv - before_mv), 0., 1.);
  const Time crossing = from + NearestSpan(part * (end - from).ms());
  Fire(neuron, std::clamp(crossing, from + kAttosecond, end), spikes);
  if (free_at_[neuron] < end) integrate_from(free_at_[neuron]);
}

// An input that came before the end of the step has already evolved and moved the voltage. To first
// order in that time, both are put right; the change of voltage is returned. On the grid it is 0.
double ClockNeurons::TakeFilteredInputs(uint32_t neuron) {
  double charge = 0;
  const std::span<KernelState> kernels = KernelsOf(neuron);
  for (size_t f = 0; f < filters_.size(); ++f) {
    const Filter& filter = filters_[f];
    const Input input = std::exchange(Receive(filter.receptor)[neuron], {});
    kernels[f].rise += input.weight * filter.unit.rise + input.weight_ms * filter.unit_slope.rise;
    kernels[f].value +=
        input.weight * filter.unit.value + input.weight_ms * filter.unit_slope.value;
    if (input.weight_ms == 0) continue;
    charge += input.weight_ms * filter.unit.value *
              DrivingForce(neurons_->receptors[filter.receptor], state_.v_mv[neuron]);
  }
  return charge * membranes_[neuron].per_pf;
}

// Conductances act first and together, then the jumps.
double ClockNeurons::TakeDeltaInputs(uint32_t neuron, double v_mv) {
  double jump_mv = 0;
  double total_ns_ms = 0;
  double pull = 0;  // The sum of g (reversal - V).
  for (const uint16_t r : deltas_) {
    const double weight = std::exchange(Receive(r)[neuron], {}).weight;
    if (const auto& reversal_mv = neurons_->receptors[r].reversal_mv) {
      total_ns_ms += weight;
      pull += weight * (*reversal_mv - v_mv);
    } else {
      jump_mv += weight;
    }
  }
  if (total_ns_ms > 0) v_mv -= pull / total_ns_ms * Expm1(-total_ns_ms * membranes_[neuron].per_pf);
  return v_mv + jump_mv;
}

bool ClockNeurons::ReachedThreshold(uint32_t neuron) const {
  const double v_mv = state_.v_mv[neuron];
  const double above_mv = v_mv - membranes_[neuron].threshold_mv;
  return above_mv >= -kTieMv && (above_mv > kTieMv || v_mv - v_before_mv_[neuron] > kCreepMv);
}

void ClockNeurons::Fire(uint32_t neuron, Time time, std::vector<Spike>& spikes) {
  spikes.push_back({time, block_->population, block_->first + neuron});
  state_.v_mv[neuron] = v_before_mv_[neuron] = membranes_[neuron].reset_mv;
  free_at_[neuron] = time + grid_.Refractory(neurons_->refractory[block_->first + neuron]);
}

}  // namespace truespike::stepping
