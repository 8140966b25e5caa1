#pragma once

#include <cstdint>

#include "network/population.h"

namespace truespike::internal {

// The membrane equation of one neuron, in terms of u = V - threshold, which is most precise where
// precision matters:
//
//   du/dt = drive - leak u + curvature (u - apex)^2 + synaptic currents / C
struct Membrane {
  Membrane(const Neurons& neurons, uint32_t neuron);

  static double ResetMv(const Neurons& neurons, uint32_t neuron) {
    return neurons.v_reset_mv()[neuron] - neurons.v_threshold_mv()[neuron];
  }

  // Whether all neurons have the same leak, threshold and drive under their bias.
  static bool SharesDrive(const Neurons& neurons) {
    return neurons.capacitance_pf().shared() && neurons.tau_m_ms().shared() &&
           neurons.v_threshold_mv().shared() && neurons.v_origin_mv().shared() &&
           neurons.bias_pa.shared();
  }

  // The drive, in mV/ms, under an injected current. It is exactly 0 at the rheobase of a leaky
  // neuron.
  double Drive(double injected_pa) const;

  // The u that a leaky neuron tends to under an injected current.
  double AsymptoteMv(double injected_pa) const {
    return pull_mv_ + injected_pa * tau_ms_ / capacitance_pf;
  }

  double threshold_mv;
  double reset_mv;  // As u, like the next two.
  double initial_mv;
  double apex_mv = 0;
  double capacitance_pf;
  double leak_per_ms = 0;
  double curvature_per_mv_ms = 0;

 private:
  double tau_ms_;
  double pull_mv_;  // Without a current, the drive is this over tau.
};

}  // namespace truespike::internal
