// Dendritic cells, in steps of second order. A step is split symmetrically: the gates and then
// calcium relax for half of it, the voltages take all of it under the conductances of its middle,
// and calcium and then the gates relax for the other half. The receptors decay in closed form.

#include <algorithm>
#include <cmath>

#include "base/elementary.h"
#include "methods/firing_log.h"
#include "models/cells/exact/cable.h"
#include "models/cells/exact/cell_stepper.h"
#include "models/cells/exact/kinetics.h"

namespace truespike::internal {
namespace {

// Over a span, value becomes decay value + feed x, and x becomes rise_decay x.
struct Decay {
  Decay(const Receptor& receptor, double ms) : decay(Exp(-ms / receptor.decay_ms)) {
    if (!receptor.rises()) return;
    const double gap = ms / receptor.decay_ms - ms / receptor.rise_ms;
    feed = decay * ms * (gap == 0 ? 1 : Expm1(gap) / gap);
    rise_decay = Exp(-ms / receptor.rise_ms);
  }

  double decay;
  double feed = 0;
  double rise_decay = 0;
};

class TreeStepper final : public CellStepper {
 public:
  TreeStepper(const Neurons& neurons, const Block& block)
      : CellStepper(neurons, block),
        cell_(CellOf(neurons)),
        cable_(neurons),
        ends_(starts_.size()) {}

  void Step(std::span<const uint16_t> cells) override {
    for (const uint16_t cell : cells) {
      CellStep& step = steps_[cell];
      const std::span<double> end(&ends_[size_t{cell} * rows_.size], rows_.size);
      std::ranges::copy(start(cell), end.begin());
      step.length = neurons_.step;
      step.next_try_ms = step.try_ms;
      Move(cell, step.length.ms(), end);
      step.v_mv = {start(cell)[0], end[0] - start(cell)[0]};
      step.failure = std::abs(end[0]) < 1e50 ? nullptr : FiringLog::kDiverges;
    }
  }

  // A part of a step is a step of its own. Interpolation would lower the order under dense input.
  void StateAfter(uint16_t cell, Time span, std::span<double> state) const override {
    const bool whole = span == steps_[cell].length;
    const double* const from = (whole ? ends_ : starts_).data() + size_t{cell} * rows_.size;
    if (from != state.data()) std::copy_n(from, rows_.size, state.begin());
    if (!whole && span > Time()) Move(cell, span.ms(), state);
  }

  double CapacitancePf(uint16_t cell) const override {
    return cable_.SomaCapacitancePf(first_ + cell);
  }

 private:
  void Move(uint16_t cell, double ms, std::span<double> state) const {
    const uint32_t neuron = first_ + cell;
    RelaxGates(ms / 2, state);
    RelaxCalcium(neuron, ms / 2, state);
    cable_.Begin(neuron, ms);
    cable_.Add(0, 0, steps_[cell].injected_pa);
    ForEachChannel(neuron, state, [&](const Channel& channel, double open_ns) {
      cable_.Add(0, open_ns, open_ns * channel.reversal_mv);
    });
    for (const CellRows::Synapses& synapses : rows_.synapses) MoveSynapses(synapses, ms, state);
    cable_.Finish(state.first(rows_.gates));
    RelaxCalcium(neuron, ms / 2, state);
    RelaxGates(ms / 2, state);
  }

  // Calls visit(channel, its open conductance).
  template <class Visit>
  void ForEachChannel(uint32_t neuron, std::span<const double> state, Visit visit) const {
    const double* x = &state[rows_.gates];
    for (const Channel& channel : cell_.channels) {
      double open_ns = neurons_.columns[channel.column].values[neuron];
      for (const Gate& gate : channel.gates) {
        for (uint32_t k = 0; k < gate.power; ++k) open_ns *= *x;
        ++x;
      }
      visit(channel, open_ns);
    }
  }

  void RelaxGates(double ms, std::span<double> state) const {
    double* x = &state[rows_.gates];
    for (const Channel& channel : cell_.channels) {
      for (const Gate& gate : channel.gates) {
        *x = RelaxationOf(gate, state[0], state[rows_.calcium]).After(*x, ms);
        ++x;
      }
    }
  }

  void RelaxCalcium(uint32_t neuron, double ms, std::span<double> state) const {
    double inward_pa = 0;
    ForEachChannel(neuron, state, [&](const Channel& channel, double open_ns) {
      if (channel.carries_calcium) inward_pa += open_ns * (channel.reversal_mv - state[0]);
    });
    const CalciumPool& pool = cell_.calcium;
    const Relaxation relaxation = {
        pool.rest_mmolar + pool.tau_ms * pool.influx_mmolar_per_pa_ms * inward_pa, 1 / pool.tau_ms};
    state[rows_.calcium] = relaxation.After(state[rows_.calcium], ms);
  }

  // Takes a receptor through the step, and gives the cable its values at the middle.
  void MoveSynapses(const CellRows::Synapses& synapses, double ms, std::span<double> state) const {
    const Receptor& receptor = *synapses.receptor;
    const Decay half(receptor, ms / 2);
    for (size_t site = 0; site < receptor.placement.nodes.size(); ++site) {
      double none = 0;
      double& value = state[synapses.values + site];
      double& x = receptor.rises() ? state[synapses.rises + site] : none;
      if (value == 0 && x == 0) continue;
      const double middle = half.decay * value + half.feed * x;
      const uint32_t node = receptor.placement.nodes[site];
      AddSynapse(receptor, node, middle, state[node]);
      value = half.decay * middle + half.feed * half.rise_decay * x;
      x *= half.rise_decay * half.rise_decay;
      if (std::abs(value) < kNegligible) value = 0;
      if (std::abs(x) < kNegligible) x = 0;
    }
  }

  void AddSynapse(const Receptor& receptor, uint32_t node, double value, double v_mv) const {
    if (!receptor.reversal_mv) return cable_.Add(node, 0, value);
    const double reversal_mv = *receptor.reversal_mv;
    if (!receptor.magnesium_block) return cable_.Add(node, value, value * reversal_mv);
    // The tangent at the step's start keeps the second order. B' = slope B (1 - B).
    const double open = receptor.magnesium_block->Open(v_mv);
    const double opening = receptor.magnesium_block->slope_per_mv * (1 - open);
    const double slope_ns = std::max(value * open * (1 - opening * (reversal_mv - v_mv)),
                                     cable_.LeastConductanceNs(node) / rows_.synapses.size());
    cable_.Add(node, slope_ns, value * open * (reversal_mv - v_mv) + slope_ns * v_mv);
  }

  const Cell& cell_;
  mutable Cable cable_;  // It holds nothing between steps.
  std::vector<double> ends_;
};

}  // namespace

std::unique_ptr<CellStepper> MakeTreeStepper(const Neurons& neurons, const Block& block) {
  return std::make_unique<TreeStepper>(neurons, block);
}

}  // namespace truespike::internal
