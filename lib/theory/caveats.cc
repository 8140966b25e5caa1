#include "theory/caveats.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "absl/strings/str_format.h"

namespace truespike::internal::predicting {
namespace {

// The estimated relative error of a rate that earns a warning.
constexpr double kPoor = 0.05;

// The relative effect of the two things that diffusion leaves out: the overshoot of the threshold
// by about half a jump, and the skew of V, by the first term of Edgeworth's series.
double JumpError(const OperatingPoint& point) {
  if (point.drives().empty() || point.DiffusionRateHz() == 0) return 0;
  const double overshoot = point.Overshoot();
  if (!point.leaky()) return overshoot;
  double cubes = 0;
  for (const Drive& drive : point.drives()) cubes += drive.variance_mv2_per_ms * drive.jump_mv();
  const Neuron& neuron = point.neuron();
  const double sd_mv = point.diffusion().sigma_mv / std::numbers::sqrt2;
  const double distance_mv = neuron.v_threshold_mv - neuron.v_rest_mv - point.diffusion().mean_mv;
  const double z = std::max(0.0, distance_mv / sd_mv / sd_mv);
  return std::max(overshoot, std::abs(cubes) * neuron.tau_m_ms / 18 * z * z * z);
}

std::string LargeJumps(const OperatingPoint& point) {
  if (JumpError(point) < kPoor) return "";
  return "single inputs are too large for the diffusion limit at this rate, which may be off by "
         "5% or far more";
}

std::string SlowSynapses(const OperatingPoint& point) {
  double slowest_ms = 0;
  for (const Drive& drive : point.drives()) slowest_ms = std::max(slowest_ms, drive.tau_synapse_ms);
  if (slowest_ms <= 0.1 * point.neuron().tau_m_ms) return "";
  return absl::StrFormat(
      "a synaptic time constant is %.2g times tau_m_ms; the correction for filtering is of first "
      "order and holds up to about 0.1",
      slowest_ms / point.neuron().tau_m_ms);
}

std::string CloseReset(const OperatingPoint& point) {
  const Neuron& neuron = point.neuron();
  if (!point.leaky() || neuron.refractory_ms == 0) return "";
  const Diffusion input = point.diffusion();
  const double reach_mv = input.sigma_mv * std::sqrt(input.tau_synapse_ms / neuron.tau_m_ms);
  if (neuron.v_threshold_mv - neuron.v_reset_mv >= reach_mv / 2) return "";
  return absl::StrFormat(
      "the noise moves V by %.2g mV within a synaptic time constant; the correction for filtering "
      "needs a reset at least half of that below the threshold",
      reach_mv);
}

std::string MixedKernels(const OperatingPoint& point) {
  const auto& drives = point.drives();
  const auto unlike = [&](const Drive& drive) {
    return !drive.simple_kernel || drive.tau_synapse_ms != drives[0].tau_synapse_ms;
  };
  if (!point.leaky() || std::ranges::none_of(drives, unlike)) return "";
  return absl::StrFormat(
      "the correction for filtering is derived for one exponential kernel; %.3g ms stands in for "
      "these kernels",
      point.diffusion().tau_synapse_ms);
}

std::string UnevenWiring(const OperatingPoint& point) {
  double variance = 0;
  for (const Drive& drive : point.drives()) variance += std::pow(drive.drift_spread_mv_per_ms, 2);
  const double rate_hz = point.DiffusionRateHz();
  if (!point.leaky() || variance == 0 || rate_hz == 0) return "";
  const double spread_mv = std::sqrt(variance) * point.neuron().tau_m_ms;
  const auto rate_at = [&](double shift_mv) {
    Diffusion shifted = point.diffusion();
    shifted.mean_mv += shift_mv;
    return SiegertRateHz(point.neuron(), shifted).value_or(0);
  };
  if (std::abs((rate_at(spread_mv) + rate_at(-spread_mv)) / 2 / rate_hz - 1) < kPoor) return "";
  return absl::StrFormat(
      "random wiring spreads the mean input by %.2g mV from neuron to neuron; the prediction is "
      "for a neuron with the average wiring",
      spread_mv);
}

std::string RepeatedSources(const OperatingPoint& point) {
  std::set<uint32_t> sources;
  for (const Drive& drive : point.drives()) {
    const Afferent& afferent = *drive.afferent;
    if (!afferent.source) continue;
    const bool seen = !sources.insert(*afferent.source).second;
    if (!seen && afferent.repeats <= 0.15) continue;
    return absl::StrFormat(
        "through %s a spike may reach a neuron more than once; the theory takes all inputs as "
        "independent",
        afferent.name);
  }
  return "";
}

// Delayed inhibition makes the steady state oscillate once G = -mean / sigma of the recurrent input
// exceeds sqrt(w tau) sin(w delay), where sin(w delay) + cos(w delay) is the recurrent share of the
// variance (Brunel and Hakim 1999, for short delays and delta synapses).
bool InhibitionOscillates(const OperatingPoint& point, const std::vector<Drive>& loop) {
  double drift = 0;
  double variance = 0;
  double weighted_delay = 0;
  for (const Drive& drive : loop) {
    drift += drive.drift_mv_per_ms;
    variance += drive.variance_mv2_per_ms;
    weighted_delay += drive.variance_mv2_per_ms * drive.afferent->delay_ms;
  }
  const double tau_ms = point.neuron().tau_m_ms;
  const double sigma_mv = point.diffusion().sigma_mv;
  const double share = variance * tau_ms / (sigma_mv * sigma_mv);
  const double phase = 0.75 * std::numbers::pi - std::asin(share / std::numbers::sqrt2);
  const double delay_ms = weighted_delay / variance;
  return -drift * tau_ms / sigma_mv > std::sqrt(phase * tau_ms / delay_ms) * std::sin(phase);
}

// For the loops that FluctuationsOf does not cover.
std::string Synchrony(const MeanField& field, uint32_t population, const OperatingPoint& point) {
  std::vector<Drive> loop;
  for (const Drive& drive : point.drives()) {
    const auto& source = drive.afferent->source;
    if (source && field.InOneLoop(population, *source)) loop.push_back(drive);
  }
  if (loop.empty() || !point.leaky()) return "";
  if (InhibitionOscillates(point, loop)) {
    return "delayed inhibition is strong enough to make the network oscillate; the theory is of "
           "asynchronous firing";
  }
  if (SiegertCv(point.neuron(), point.diffusion()).value_or(0) >= kRegularCv) return "";
  return "the neurons fire regularly and may synchronise; the theory takes their spikes as "
         "independent Poisson trains";
}

// The two errors are rough, so they may add up, but a large one from correlations is not cancelled.
std::string LoopErrors(const Fluctuations& loop) {
  if (loop.oscillates) {
    return "delayed feedback makes the asynchronous state unstable, so the network may oscillate; "
           "the theory is of asynchronous firing";
  }
  if (std::abs(loop.correlation_error) >= kPoor) {
    return absl::StrFormat(
        "the theory takes the spikes of the network as independent Poisson trains; their "
        "correlations change the rate by %+.0f%% to first order",
        100 * loop.correlation_error);
  }
  const double sum = loop.correlation_error + loop.overshoot_error;
  if (std::abs(sum) < kPoor) return "";
  return absl::StrFormat(
      "with the feedback of the network, the size of single inputs and the correlations of spikes "
      "together change the rate by %+.0f%% to first order",
      100 * sum);
}

}  // namespace

std::vector<std::string> Caveats(const MeanField& field, uint32_t population,
                                 const OperatingPoint& typical, Approximation approximation,
                                 const Fluctuations* loop) {
  std::vector<std::string> warnings = {
      approximation == Approximation::kFiniteJumps ? "" : LargeJumps(typical),
      SlowSynapses(typical),
      CloseReset(typical),
      MixedKernels(typical),
      UnevenWiring(typical),
      RepeatedSources(typical),
      loop != nullptr ? LoopErrors(*loop) : Synchrony(field, population, typical)};
  const Pool& pool = field.pools()[population];
  if (pool.sampled) {
    warnings.push_back(absl::StrFormat(
        "the neurons differ, and the rate is the mean over %d of them", pool.kinds.size()));
  }
  std::erase(warnings, "");
  return warnings;
}

}  // namespace truespike::internal::predicting
