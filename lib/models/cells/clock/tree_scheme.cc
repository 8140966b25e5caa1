// No explicit method can step a tree, whose junctions have no capacitance. Every scheme is built on
// the backward Euler step that NEURON takes by default.

#include <limits>
#include <vector>

#include "base/elementary.h"
#include "models/cells/clock/cell_scheme.h"
#include "models/cells/clock/channels.h"

namespace truespike::internal::stepping {
namespace {

constexpr double kCm2PerUm2 = 1e-8;
constexpr double kCmPerUm = 1e-4;
constexpr double kPfPerUf = 1e6;
constexpr double kNsKohm = 1e6;
constexpr double kNsOhm = 1e9;

// On the grid, substeps of at most the cell's own step stand in for exact propagation.
int64_t Substeps(const Grid& grid, Time longest) {
  if (grid.scheme != ClockScheme::kGrid) return 1;
  return static_cast<int64_t>((grid.dt.attoseconds() - 1) / longest.attoseconds()) + 1;
}

class TreeScheme final : public CellScheme {
 public:
  TreeScheme(const Neurons& neurons, const Grid& grid)
      : neurons_(neurons),
        cell_(CellOf(neurons)),
        passive_(neurons),
        nodes_(cell_.compartments.nodes),
        rows_(neurons),
        scheme_(grid.scheme),
        substeps_(Substeps(grid, neurons.step)),
        whole_(SpanOf(grid.dt.ms() / static_cast<double>(substeps_))),
        half_(SpanOf(whole_.ms / 2)),
        diagonal_ns_(nodes_.size()),
        currents_pa_(nodes_.size()) {}

  bool Step(uint32_t neuron, double injected_pa, std::span<double> state) override {
    neuron_ = neuron;
    injected_pa_ = injected_pa;
    if (scheme_ == ClockScheme::kEuler) {
      BackwardEuler(whole_, state);
    } else {
      for (int64_t k = 0; k < substeps_; ++k) Extrapolate(state);
    }
    return true;
  }

  double CapacitancePf(uint32_t neuron, uint32_t node) const override {
    return passive_.capacitance_uf_per_cm2[neuron] * nodes_[node].area_um2 * kCm2PerUm2 * kPfPerUf;
  }

 private:
  struct Span {
    double ms;
    std::vector<Propagator> receptors;  // For each of CellRows::synapses.
  };

  Span SpanOf(double ms) const {
    Span span{ms, {}};
    for (const CellRows::Synapses& synapses : rows_.synapses) {
      span.receptors.push_back(
          Propagator::Exact(*synapses.receptor, std::numeric_limits<double>::max(), ms));
    }
    return span;
  }

  // Two half steps err half as much as a whole one, so this sum of them is of second order.
  void Extrapolate(std::span<double> state) {
    coarse_.assign(state.begin(), state.end());
    BackwardEuler(whole_, coarse_);
    BackwardEuler(half_, state);
    BackwardEuler(half_, state);
    for (size_t i = 0; i < state.size(); ++i) state[i] += state[i] - coarse_[i];
  }

  // The voltages move under the conductances of the start, and then the rest under the new voltage.
  void BackwardEuler(const Span& span, std::span<double> state) {
    SetUpMembrane(span.ms, state);
    for (size_t r = 0; r < rows_.synapses.size(); ++r) {
      MoveSynapses(rows_.synapses[r], span.receptors[r], state);
    }
    SolveVoltages(state);
    const auto follow = [&](uint32_t row, Approach approach) {
      state[row] -= (approach.target - state[row]) * Expm1(-approach.rate_per_ms * span.ms);
    };
    follow(rows_.calcium, OpenChannels(neurons_, rows_, neuron_, state).calcium);
    ForEachGate(cell_, rows_, [&](uint32_t row, const Gate& gate) {
      follow(row, ApproachOf(gate, state[0], state[rows_.calcium]));
    });
  }

  // Each node's equation is: diagonal V = current + axial inflow, with V that of the step's end.
  void SetUpMembrane(double ms, std::span<const double> state) {
    const double leak_ns_per_um2 = kCm2PerUm2 * kNsKohm / passive_.resistance_kohm_cm2[neuron_];
    for (uint32_t i = 0; i < nodes_.size(); ++i) {
      const double capacitive_ns = CapacitancePf(neuron_, i) / ms;
      const double leak_ns = leak_ns_per_um2 * nodes_[i].area_um2;
      diagonal_ns_[i] = capacitive_ns + leak_ns;
      currents_pa_[i] = capacitive_ns * state[i] + leak_ns * passive_.leak_reversal_mv[neuron_];
    }
    const OpenChannels open(neurons_, rows_, neuron_, state);
    diagonal_ns_[0] += open.conductance_ns;
    currents_pa_[0] += open.pull_pa + injected_pa_;
  }

  void MoveSynapses(const CellRows::Synapses& synapses, const Propagator& propagator,
                    std::span<double> state) {
    const Receptor& receptor = *synapses.receptor;
    for (size_t site = 0; site < receptor.placement.nodes.size(); ++site) {
      const KernelState kernel = KernelAt(synapses, site, state);
      SetKernelAt(synapses, site, propagator.Apply(kernel), state);
      const uint32_t node = receptor.placement.nodes[site];
      if (!receptor.reversal_mv) {
        currents_pa_[node] += kernel.value;
      } else if (kernel.value != 0) {
        const double open_ns = kernel.value / Blocking(receptor, state[node]);
        diagonal_ns_[node] += open_ns;
        currents_pa_[node] += open_ns * *receptor.reversal_mv;
      }
    }
  }

  // From the tips inward, each subtree becomes a conductance and a current at its parent. The
  // voltages then follow from the soma outward.
  void SolveVoltages(std::span<double> v_mv) {
    const double ns_per_um = kCmPerUm * kNsOhm / passive_.axial_resistivity_ohm_cm[neuron_];
    for (size_t i = nodes_.size() - 1; i > 0; --i) {
      const double axial_ns = nodes_[i].coupling_um * ns_per_um;
      const double share = axial_ns / (axial_ns + diagonal_ns_[i]);
      diagonal_ns_[nodes_[i].parent] += share * diagonal_ns_[i];
      currents_pa_[nodes_[i].parent] += share * currents_pa_[i];
    }
    v_mv[0] = currents_pa_[0] / diagonal_ns_[0];
    for (size_t i = 1; i < nodes_.size(); ++i) {
      const double axial_ns = nodes_[i].coupling_um * ns_per_um;
      v_mv[i] =
          (currents_pa_[i] + axial_ns * v_mv[nodes_[i].parent]) / (axial_ns + diagonal_ns_[i]);
    }
  }

  const Neurons& neurons_;
  const Cell& cell_;
  const PassiveMembrane passive_;
  const std::vector<Compartments::Node>& nodes_;
  const CellRows rows_;
  const ClockScheme scheme_;
  const int64_t substeps_;
  const Span whole_;  // A substep.
  const Span half_;

  // Of the cell that is taking its step.
  uint32_t neuron_ = 0;
  double injected_pa_ = 0;
  std::vector<double> diagonal_ns_;
  std::vector<double> currents_pa_;
  std::vector<double> coarse_;
};

}  // namespace

std::unique_ptr<CellScheme> MakeTreeScheme(const Neurons& neurons, const Grid& grid) {
  return std::make_unique<TreeScheme>(neurons, grid);
}

}  // namespace truespike::internal::stepping
