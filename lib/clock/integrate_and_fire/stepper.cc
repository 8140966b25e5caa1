#include "clock/integrate_and_fire/stepper.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/elementary.h"

namespace truespike::internal::stepping {
namespace {

// A substep of RungeKutta4 is at most this part of the fastest time constant. Its error is then
// 0.25^5 / 120 = 1e-5 of the fastest term, far below that of putting a spike on the grid.
constexpr double kSubstepPerTimeConstant = 0.25;
constexpr int kMaxHalvings = 16;

std::vector<Propagator> ExactPropagators(const std::vector<const Receptor*>& receptors,
                                         double span_ms,
                                         double tau_m_ms = std::numeric_limits<double>::max()) {
  std::vector<Propagator> propagators;
  propagators.reserve(receptors.size());
  for (const Receptor* receptor : receptors) {
    propagators.push_back(Propagator::Exact(*receptor, tau_m_ms, span_ms));
  }
  return propagators;
}

}  // namespace

Stepper::Stepper(const Neurons& neurons, const Block& block, const Grid& grid)
    : scheme_(grid.scheme), dt_ms_(grid.dt.ms()), linear_(neurons.linear()) {
  for (const Receptor& receptor : neurons.receptors) {
    if (!receptor.filtered()) continue;
    filtered_.push_back(&receptor);
    fastest_kernel_per_ms_ = std::max(fastest_kernel_per_ms_, 1 / FastestMs(receptor));
  }
  if (scheme_ != ClockScheme::kGrid) {
    const int order = scheme_ == ClockScheme::kEuler ? 1 : 2;
    for (const Receptor* receptor : filtered_) {
      whole_step_.push_back(Propagator::OfOrder(order, *receptor, dt_ms_));
    }
    return;
  }
  whole_step_ = ExactPropagators(filtered_, dt_ms_);
  if (linear_) {
    for (uint32_t i = 0; i < (neurons.tau_m_ms().shared() ? 1 : block.size); ++i) {
      const double tau_ms = neurons.tau_m_ms()[block.first + i];
      const double span_ms = std::isinf(tau_ms) ? dt_ms_ : -tau_ms * Expm1(-dt_ms_ / tau_ms);
      leaks_.push_back({span_ms, ExactPropagators(filtered_, dt_ms_, tau_ms)});
    }
  } else {
    for (int k = 0; k <= kMaxHalvings; ++k) {
      half_substeps_.push_back(ExactPropagators(filtered_, std::ldexp(dt_ms_, -k - 1)));
    }
    moving_.resize(filtered_.size());
  }
}

double Stepper::Step(uint32_t neuron, const Membrane& membrane, double v_mv, Kernels kernels) {
  if (scheme_ == ClockScheme::kEuler) return v_mv + dt_ms_ * Slope(membrane, v_mv, kernels);
  return linear_ ? Propagate(neuron, membrane, v_mv, kernels)
                 : RungeKutta4(membrane, v_mv, kernels);
}

double Stepper::Heun(const Membrane& membrane, double v_mv, Kernels kernels,
                     double fraction) const {
  const double span_ms = (1 - fraction) * dt_ms_;
  // Within the step a receptor's value is taken as a straight line, which keeps the order.
  const auto slope = [&](double at_mv, double part) {
    double current_pa = 0;
    for (size_t r = 0; r < kernels.size(); ++r) {
      const double change = whole_step_[r].Apply(kernels[r]).value - kernels[r].value;
      current_pa += (kernels[r].value + part * change) * DrivingForce(*filtered_[r], at_mv);
    }
    return membrane.Slope(at_mv, current_pa);
  };
  const double first = slope(v_mv, fraction);
  return v_mv + span_ms / 2 * (first + slope(v_mv + span_ms * first, 1));
}

double Stepper::Propagate(uint32_t neuron, const Membrane& membrane, double v_mv,
                          Kernels kernels) const {
  const Leak& leak = leaks_[leaks_.size() == 1 ? 0 : neuron];
  double charge = 0;
  for (size_t r = 0; r < kernels.size(); ++r) charge += leak.receptors[r].Charge(kernels[r]);
  return v_mv + leak.span_ms * membrane.Slope(v_mv, 0) + charge * membrane.per_pf;
}

// Stands in for exact propagation where the voltage has no closed form. The receptors still move
// exactly.
double Stepper::RungeKutta4(const Membrane& membrane, double v_mv, Kernels kernels) {
  const int halvings = Halvings(membrane, v_mv, kernels);
  const int substeps = 1 << halvings;
  const double h = dt_ms_ / substeps;
  const std::vector<Propagator>& half = half_substeps_[halvings];
  const auto move_half = [&] {
    for (size_t r = 0; r < moving_.size(); ++r) moving_[r] = half[r].Apply(moving_[r]);
  };
  // Beyond its peak a curved membrane reaches infinity in finite time, so it stops there.
  const double stop_mv = membrane.square_per_mv_ms != 0 ? membrane.threshold_mv
                                                        : std::numeric_limits<double>::infinity();
  std::ranges::copy(kernels, moving_.begin());
  for (int i = 0; i < substeps && v_mv < stop_mv; ++i) {
    const double k1 = Slope(membrane, v_mv, moving_);
    move_half();
    const double k2 = Slope(membrane, v_mv + h / 2 * k1, moving_);
    const double k3 = Slope(membrane, v_mv + h / 2 * k2, moving_);
    move_half();
    const double k4 = Slope(membrane, v_mv + h * k3, moving_);
    v_mv += h / 6 * (k1 + 2 * (k2 + k3) + k4);
  }
  return v_mv;
}

int Stepper::Halvings(const Membrane& membrane, double v_mv, Kernels kernels) const {
  double rate_per_ms = membrane.Rate(v_mv);
  for (size_t r = 0; r < kernels.size(); ++r) {
    if (!filtered_[r]->reversal_mv) continue;
    // A bound on the conductance within the step.
    rate_per_ms += (kernels[r].value + kernels[r].rise * dt_ms_) * membrane.per_pf;
  }
  double ratio = std::max(rate_per_ms, fastest_kernel_per_ms_) * dt_ms_;
  int halvings = 0;
  for (; ratio > kSubstepPerTimeConstant && halvings < kMaxHalvings; ++halvings) ratio /= 2;
  return halvings;
}

double Stepper::Slope(const Membrane& membrane, double v_mv, Kernels kernels) const {
  double current_pa = 0;
  for (size_t r = 0; r < kernels.size(); ++r) {
    current_pa += kernels[r].value * DrivingForce(*filtered_[r], v_mv);
  }
  return membrane.Slope(v_mv, current_pa);
}

}  // namespace truespike::internal::stepping
