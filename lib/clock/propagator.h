#pragma once

#include <algorithm>
#include <array>

#include "base/elementary.h"
#include "network/population.h"

namespace truespike::internal::stepping {

// The state of one filtered receptor: rise' = -rise / rise_ms, value' = rise - value / decay_ms.
// An input adds to `value` if the kernel is exponential, and else to `rise`.
struct KernelState {
  double rise = 0;
  double value = 0;  // pA or nS.
};

// What a span of time does to a receptor and to the charge that it leaves on a leaky membrane,
// charge' = value - charge / tau_m. The three equations are linear, z' = A z, so it is exp(A span).
class Propagator {
 public:
  Propagator() = default;

  // Exact for any time constants, equal or infinite ones too.
  static Propagator Exact(const Receptor& receptor, double tau_m_ms, double span_ms);

  // The Taylor polynomial, which is what a Runge-Kutta method of that order does to z' = A z.
  static Propagator OfOrder(int order, const Receptor& receptor, double span_ms);

  KernelState Apply(KernelState state) const {
    return {matrix_[0][0] * state.rise, matrix_[1][0] * state.rise + matrix_[1][1] * state.value};
  }

  // In pA ms.
  double Charge(KernelState state) const {
    return matrix_[2][0] * state.rise + matrix_[2][1] * state.value;
  }

 private:
  using Matrix = std::array<std::array<double, 3>, 3>;
  explicit Propagator(const Matrix& matrix) : matrix_(matrix) {}

  Matrix matrix_{};
};

// 1 / B(V), by which the magnesium block divides a conductance.
inline double Blocking(const Receptor& receptor, double v_mv) {
  if (!receptor.magnesium_block) return 1;
  const MagnesiumBlock& block = *receptor.magnesium_block;
  const double exponent = std::min(-block.slope_per_mv * (v_mv - block.v_offset_mv), 700.0);
  return 1 + block.strength * Exp(exponent);
}

// The current through a filtered receptor for each unit of its value: 1, or B(V) (reversal - V).
inline double DrivingForce(const Receptor& receptor, double v_mv) {
  if (!receptor.reversal_mv) return 1;
  const double force_mv = *receptor.reversal_mv - v_mv;
  return receptor.magnesium_block ? force_mv / Blocking(receptor, v_mv) : force_mv;
}

// What inputs do to a filtered receptor. One that came before the end of its step has already
// evolved and moved the voltage, and both are put right to first order in that time. `weight_ms` is
// the sum of each weight times that time.
class Impulse {
 public:
  explicit Impulse(const Receptor& receptor);

  void AddTo(KernelState& state, double weight, double weight_ms) const {
    state.rise += weight * unit_.rise + weight_ms * unit_slope_.rise;
    state.value += weight * unit_.value + weight_ms * unit_slope_.value;
  }

  // What has flowed since they came, in pA ms.
  double Charge(double weight_ms, double v_mv) const {
    return weight_ms * unit_.value * DrivingForce(*receptor_, v_mv);
  }

 private:
  const Receptor* receptor_;
  KernelState unit_;  // Just after an input of weight 1, such that the kernel peaks at 1.
  KernelState unit_slope_;
};

// The rate of change of a state, per ms.
KernelState KernelSlope(const Receptor& receptor, KernelState state);

// The shorter time constant of a filtered receptor.
double FastestMs(const Receptor& receptor);

}  // namespace truespike::internal::stepping
