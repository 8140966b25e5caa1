#include "methods/membrane.h"

#include <cmath>

#include "methods/rules.h"

namespace truespike::internal {

Membrane::Membrane(const Neurons& neurons, uint32_t neuron)
    : threshold_mv(neurons.v_threshold_mv()[neuron]),
      reset_mv(ResetMv(neurons, neuron)),
      initial_mv(neurons.v_init_mv[neuron] - threshold_mv),
      capacitance_pf(neurons.capacitance_pf()[neuron]),
      tau_ms_(neurons.tau_m_ms()[neuron]) {
  if (neurons.model->leaky()) {
    leak_per_ms = 1 / tau_ms_;
    pull_mv_ = neurons.v_origin_mv()[neuron] - threshold_mv;
  } else {
    apex_mv = neurons.v_origin_mv()[neuron] - threshold_mv;
    curvature_per_mv_ms = neurons.Column(Role::kCurvature)[neuron] / tau_ms_;
    pull_mv_ = -neurons.Column(Role::kOffset)[neuron];
  }
}

double Membrane::Drive(double injected_pa) const {
  if (std::isinf(tau_ms_)) return injected_pa / capacitance_pf;
  const double asymptote_mv = AsymptoteMv(injected_pa);
  return std::abs(asymptote_mv) <= kTieMv ? 0 : asymptote_mv / tau_ms_;
}

}  // namespace truespike::internal
