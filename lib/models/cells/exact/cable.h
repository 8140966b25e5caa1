#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "models/cells/cell.h"

namespace truespike::internal {

// The voltages of a tree under constant conductances and currents:
//
//   C dV/dt = axial inflow + leak + current - conductance V
//
// A step is the two-stage diagonally implicit Runge-Kutta method of order 2. Unlike Crank-Nicolson
// it damps the fast modes of short compartments and does not let them ring. Both stages share one
// elimination from the tips to the soma (Hines 1984), so the time is linear in the nodes.
class Cable {
 public:
  explicit Cable(const Neurons& neurons);

  double SomaCapacitancePf(uint32_t neuron) const;

  // Sets up a step of a neuron with its passive membrane alone.
  void Begin(uint32_t neuron, double step_ms);

  void Add(uint32_t node, double conductance_ns, double current_pa) {
    diagonal_[node] += conductance_ns;
    currents_[node] += current_pa;
  }

  // A negative conductance down to this keeps the step stable.
  double LeastConductanceNs(uint32_t node) const { return -inertia_[node] / 2; }

  // Ends the step, from the voltages at its start to those at its end.
  void Finish(std::span<double> v_mv);

 private:
  void Eliminate();
  void Solve(std::span<double> x) const;

  PassiveMembrane passive_;
  std::vector<uint32_t> parents_;
  std::vector<double> areas_um2_;
  std::vector<double> couplings_um_;
  std::vector<double> coupling_sums_um_;  // To the parent and to all children.

  double ns_per_um_ = 0;
  std::vector<double> inertia_;   // C over the length of a stage, in nS.
  std::vector<double> diagonal_;  // Inverted by Eliminate.
  std::vector<double> shares_;    // Of a node's equation that goes into its parent's.
  std::vector<double> currents_;
  std::vector<double> stage_;
};

}  // namespace truespike::internal
