#pragma once

#include <array>

#include "network/population.h"

namespace truespike::stepping {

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

// The state just after an input of weight 1, such that the kernel peaks at 1.
KernelState UnitInput(const Receptor& receptor);

// The rate of change of a state, per ms.
KernelState KernelSlope(const Receptor& receptor, KernelState state);

// The shorter time constant of a filtered receptor.
double FastestMs(const Receptor& receptor);

}  // namespace truespike::stepping
