#include "models/cells/exact/cable.h"

#include <numbers>

namespace truespike::internal {
namespace {

// 1 um2 at 1 uF/cm2 is 0.01 pF, and at 1 kOhm cm2 it is 0.01 nS. 1 um at 1 Ohm cm is 1e5 nS.
constexpr double kPerUm2 = 0.01;
constexpr double kNsOhmCmPerUm = 1e5;

// The share of the step that each stage takes implicitly.
constexpr double kGamma = 1 - std::numbers::sqrt2 / 2;

}  // namespace

Cable::Cable(const Neurons& neurons) : passive_(neurons) {
  for (const Compartments::Node& node : CellOf(neurons).compartments.nodes) {
    parents_.push_back(node.parent);
    areas_um2_.push_back(node.area_um2);
    couplings_um_.push_back(node.coupling_um);
    coupling_sums_um_.push_back(node.coupling_um);
    coupling_sums_um_[node.parent] += node.coupling_um;
  }
  for (auto* each : {&inertia_, &diagonal_, &shares_, &currents_, &stage_}) {
    each->resize(parents_.size());
  }
}

double Cable::SomaCapacitancePf(uint32_t neuron) const {
  return kPerUm2 * passive_.capacitance_uf_per_cm2[neuron] * areas_um2_[0];
}

void Cable::Begin(uint32_t neuron, double step_ms) {
  const double inertia = kPerUm2 * passive_.capacitance_uf_per_cm2[neuron] / (kGamma * step_ms);
  const double leak = kPerUm2 / passive_.resistance_kohm_cm2[neuron];
  const double pull = leak * passive_.leak_reversal_mv[neuron];
  const double axial = ns_per_um_ = kNsOhmCmPerUm / passive_.axial_resistivity_ohm_cm[neuron];
  for (size_t i = 0; i < parents_.size(); ++i) {
    const double area_um2 = areas_um2_[i];
    inertia_[i] = area_um2 * inertia;
    diagonal_[i] = area_um2 * (inertia + leak) + coupling_sums_um_[i] * axial;
    currents_[i] = area_um2 * pull;
  }
}

void Cable::Eliminate() {
  const double axial = ns_per_um_;
  for (size_t i = parents_.size(); i-- > 1;) {
    const double coupling_ns = couplings_um_[i] * axial;
    const double inverse = 1 / diagonal_[i];
    const double share = coupling_ns * inverse;
    diagonal_[i] = inverse;
    shares_[i] = share;
    diagonal_[parents_[i]] -= coupling_ns * share;
  }
  diagonal_[0] = 1 / diagonal_[0];
}

// From the right-hand side to the solution.
void Cable::Solve(std::span<double> x) const {
  for (size_t i = x.size(); i-- > 1;) x[parents_[i]] += shares_[i] * x[i];
  x[0] *= diagonal_[0];
  for (size_t i = 1; i < x.size(); ++i) x[i] = x[i] * diagonal_[i] + shares_[i] * x[parents_[i]];
}

void Cable::Finish(std::span<double> v_mv) {
  constexpr double kCarried = (1 - kGamma) / kGamma;
  Eliminate();
  for (size_t i = 0; i < v_mv.size(); ++i) stage_[i] = inertia_[i] * v_mv[i] + currents_[i];
  Solve(stage_);
  for (size_t i = 0; i < v_mv.size(); ++i) {
    v_mv[i] = inertia_[i] * (v_mv[i] + kCarried * (stage_[i] - v_mv[i])) + currents_[i];
  }
  Solve(v_mv);
}

}  // namespace truespike::internal
