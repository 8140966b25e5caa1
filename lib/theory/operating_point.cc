#include "theory/operating_point.h"

#include <cmath>
#include <limits>

namespace truespike::internal::predicting {
namespace {

// The integral of a filtered kernel that peaks at 1: decay exp(t_peak / decay).
double AreaMs(const Receptor& receptor) {
  if (receptor.kernel == Receptor::Kernel::kExponential) return receptor.decay_ms;
  const double excess = (receptor.decay_ms - receptor.rise_ms) / receptor.rise_ms;
  return receptor.decay_ms * std::exp(excess == 0 ? 1 : std::log1p(excess) / excess);
}

// The mean of |t| under the autocorrelation of the kernel. An exponential with this time constant
// lowers the variance of V by as much, to first order.
double CorrelationMs(const Receptor& receptor) {
  if (!receptor.filtered()) return 0;
  if (receptor.kernel == Receptor::Kernel::kExponential) return receptor.decay_ms;
  const double sum = receptor.rise_ms + receptor.decay_ms;
  return sum - receptor.rise_ms * receptor.decay_ms / sum;
}

bool Alike(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(a); }

}  // namespace

double Drive::jump_mv() const {
  return std::copysign(std::sqrt(variance_mv2_per_ms / events_per_ms), drift_mv_per_ms);
}

OperatingPoint::OperatingPoint(const Neurons& neurons, uint32_t index,
                               std::span<const Afferent> afferents,
                               std::span<const double> source_rates_hz)
    : neuron_{.tau_m_ms = neurons.tau_m_ms()[index],
              .v_rest_mv = neurons.v_origin_mv()[index],
              .v_threshold_mv = neurons.v_threshold_mv()[index],
              .v_reset_mv = neurons.v_reset_mv()[index],
              .refractory_ms = neurons.refractory[index].ms()} {
  const double capacitance_pf = neurons.capacitance_pf()[index];
  const double bias_mv_per_ms = neurons.InjectedPa(index, Time()) / capacitance_pf;
  if (leaky()) {
    neuron_.v_rest_mv += bias_mv_per_ms * neuron_.tau_m_ms;
  } else {
    bias_mv_per_ms_ = bias_mv_per_ms;
  }
  for (size_t k = 0; k < afferents.size(); ++k) {
    const Receptor& receptor = neurons.receptors[afferents[k].receptor];
    const double mv = receptor.filtered() ? AreaMs(receptor) / capacitance_pf : 1;
    const WeightSums& sums = afferents[k].sums[index];
    const double per_ms = source_rates_hz[k] / 1000;
    const Drive drive = {
        .afferent = &afferents[k],
        .events_per_ms = per_ms * sums.count,
        .drift_mv_per_ms = per_ms * sums.weights * mv,
        .variance_mv2_per_ms = per_ms * sums.squares * mv * mv,
        .tau_synapse_ms = CorrelationMs(receptor),
        .simple_kernel = receptor.kernel != Receptor::Kernel::kDoubleExponential,
        .drift_spread_mv_per_ms = per_ms * std::sqrt(afferents[k].weights_variance) * mv};
    if (drive.variance_mv2_per_ms > 0) drives_.push_back(drive);
  }
}

bool OperatingPoint::leaky() const { return std::isfinite(neuron_.tau_m_ms); }

Diffusion OperatingPoint::diffusion() const {
  double drift = 0;
  double variance = 0;
  double weighted_tau = 0;
  for (const Drive& drive : drives_) {
    drift += drive.drift_mv_per_ms;
    variance += drive.variance_mv2_per_ms;
    weighted_tau += drive.variance_mv2_per_ms * drive.tau_synapse_ms;
  }
  return {.mean_mv = drift * neuron_.tau_m_ms,
          .sigma_mv = std::sqrt(variance * neuron_.tau_m_ms),
          .tau_synapse_ms = variance > 0 ? weighted_tau / variance : 0};
}

double OperatingPoint::DiffusionRateHz(double raise_mv) const {
  Neuron raised = neuron_;
  raised.v_threshold_mv += raise_mv;
  if (leaky()) {
    // A validated network is refused only when its input overflows.
    return SiegertRateHz(raised, diffusion()).value_or(std::numeric_limits<double>::infinity());
  }
  double drift = bias_mv_per_ms_;
  for (const Drive& drive : drives_) drift += drive.drift_mv_per_ms;
  if (drift <= 0) return 0;
  return 1000 / ((raised.v_threshold_mv - raised.v_reset_mv) / drift + raised.refractory_ms);
}

double OperatingPoint::TypicalJumpMv() const {
  double variance = 0;
  double cubes = 0;
  for (const Drive& drive : drives_) {
    variance += drive.variance_mv2_per_ms;
    cubes += drive.variance_mv2_per_ms * std::abs(drive.jump_mv());
  }
  return cubes / variance;
}

double OperatingPoint::Overshoot() const {
  const double rate_hz = DiffusionRateHz();
  if (drives_.empty() || rate_hz == 0) return 0;
  return 1 - DiffusionRateHz(TypicalJumpMv() / 2) / rate_hz;
}

std::optional<double> OperatingPoint::FiniteJumpRateHz() const {
  if (drives_.empty()) return DiffusionRateHz();
  if (bias_mv_per_ms_ != 0) return std::nullopt;
  const double jump_mv = drives_[0].drift_mv_per_ms / drives_[0].events_per_ms;
  double events_per_ms = 0;
  for (const Drive& drive : drives_) {
    const bool one_size = Alike(jump_mv, drive.jump_mv()) &&
                          Alike(jump_mv, drive.drift_mv_per_ms / drive.events_per_ms);
    if (!one_size || drive.tau_synapse_ms > 0 || drive.afferent->source_neurons)
      return std::nullopt;
    events_per_ms += drive.events_per_ms;
  }
  const absl::StatusOr<double> passage_ms =
      FiniteJumpPassageMs(neuron_, jump_mv, 1000 * events_per_ms);
  if (!passage_ms.ok()) return std::nullopt;  // Inhibitory, or so small that diffusion is as good.
  return 1000 / (*passage_ms + neuron_.refractory_ms);
}

}  // namespace truespike::internal::predicting
