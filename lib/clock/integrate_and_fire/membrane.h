#pragma once

#include <cmath>
#include <cstdint>

#include "network/population.h"

namespace truespike::internal::stepping {

// The equation of one neuron: dV/dt = square x^2 - leak x - offset + I / C, with x = V - origin.
// A leaky membrane has only the leak, and a curved one only the other two.
struct Membrane {
  Membrane(const Neurons& neurons, uint32_t neuron)
      : per_pf(1 / neurons.capacitance_pf()[neuron]),
        threshold_mv(neurons.v_threshold_mv()[neuron]),
        reset_mv(neurons.v_reset_mv()[neuron]),
        origin_mv(neurons.v_origin_mv()[neuron]) {
    const double tau_ms = neurons.tau_m_ms()[neuron];
    if (neurons.model->leaky()) {
      leak_per_ms = 1 / tau_ms;
    } else {
      square_per_mv_ms = neurons.Column(Role::kCurvature)[neuron] / tau_ms;
      offset_mv_per_ms = neurons.Column(Role::kOffset)[neuron] / tau_ms;
    }
  }

  // dV/dt in mV/ms.
  double Slope(double v_mv, double synaptic_pa) const {
    const double x = v_mv - origin_mv;
    return (square_per_mv_ms * x - leak_per_ms) * x - offset_mv_per_ms +
           (injected_pa + synaptic_pa) * per_pf;
  }

  // How fast the membrane alone relaxes or runs away at a voltage, per ms.
  double Rate(double v_mv) const {
    return std::abs(2 * square_per_mv_ms * (v_mv - origin_mv) - leak_per_ms);
  }

  double per_pf;
  double threshold_mv;
  double reset_mv;
  double origin_mv;
  double leak_per_ms = 0;
  double square_per_mv_ms = 0;
  double offset_mv_per_ms = 0;
  double injected_pa = 0;
};

}  // namespace truespike::internal::stepping
