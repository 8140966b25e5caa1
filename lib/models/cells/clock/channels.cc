#include "models/cells/clock/channels.h"

#include <algorithm>

#include "base/elementary.h"
#include "description/limits.h"

namespace truespike::internal::stepping {
namespace {

// Far beyond any voltage of a cell, these keep the rates finite and their sum above 0.
constexpr double kLargestExponent = 200;
constexpr double kLeastRatePerMs = 1e-300;

double ShapeOf(const Curve& curve, double v_mv, double calcium_mmolar) {
  const double z = (v_mv - curve.offset) * curve.inverse_slope;
  switch (curve.form) {
    case Curve::Form::kConstant:
      return 0;
    case Curve::Form::kExponential:
      return Exp(std::min(z, kLargestExponent));
    case Curve::Form::kSigmoid:
      return 1 / (1 + Exp(std::min(-z, kLargestExponent)));
    case Curve::Form::kLinoid:
      return z == 0 ? 1 : -z / Expm1(std::min(-z, kLargestExponent));
    case Curve::Form::kStep:
      return z < 0 ? 0 : 1;
    case Curve::Form::kCalcium:
      return calcium_mmolar > 0 ? calcium_mmolar / (calcium_mmolar + curve.offset) : 0;
  }
  return 0;
}

}  // namespace

Approach ApproachOf(const Gate& gate, double v_mv, double calcium_mmolar) {
  const auto value = [&](const Curve& curve, double at_mv) {
    return curve.base + curve.scale * ShapeOf(curve, at_mv, calcium_mmolar);
  };
  const auto by_rates = [&](const Gate::Rates& rates, double at_mv) {
    const double alpha = value(rates.alpha_per_ms, at_mv);
    const double sum = std::max(alpha + value(rates.beta_per_ms, at_mv), kLeastRatePerMs);
    return Approach{alpha / sum, sum};
  };
  const double shifted_mv = v_mv - gate.shift_mv;
  Approach approach{};
  if (gate.rates) {
    approach = by_rates(*gate.rates, v_mv);
    if (gate.shift_mv != 0) approach.target = by_rates(*gate.rates, shifted_mv).target;
  }
  if (gate.steady_state) approach.target = value(*gate.steady_state, shifted_mv);
  if (gate.tau_ms) approach.rate_per_ms = 1 / std::max(value(*gate.tau_ms, v_mv), kTauRange.low);
  return approach;
}

OpenChannels::OpenChannels(const Neurons& neurons, const CellRows& rows, uint32_t neuron,
                           std::span<const double> state) {
  const Cell& cell = CellOf(neurons);
  double calcium_pa = 0;
  uint32_t row = rows.gates;
  for (const Channel& channel : cell.channels) {
    double open_ns = neurons.columns[channel.column].values[neuron];
    for (const Gate& gate : channel.gates) {
      for (uint32_t k = 0; k < gate.power; ++k) open_ns *= state[row];
      ++row;
    }
    conductance_ns += open_ns;
    pull_pa += open_ns * channel.reversal_mv;
    if (channel.carries_calcium) calcium_pa += open_ns * (channel.reversal_mv - state[0]);
  }
  const CalciumPool& pool = cell.calcium;
  calcium = {pool.rest_mmolar + pool.tau_ms * pool.influx_mmolar_per_pa_ms * calcium_pa,
             1 / pool.tau_ms};
}

}  // namespace truespike::internal::stepping
