#include "validation/studies/two_columns/run.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <string>

#include "absl/strings/str_format.h"
#include "truespike/status_macros.h"
#include "validation/framework/networks.h"
#include "validation/framework/statistics.h"

namespace truespike::validation::two_columns {
namespace {

constexpr double kTransientMs = 200;

Settings SettingsFor(const Setup& setup) {
  const double scale = setup.fixed_indegree ? 1 : 2000.0 / setup.size;
  const double density = setup.fixed_indegree ? 40.0 / setup.size : 0.1;
  const double other_input = setup.coupled ? 0 : std::round(1e6 * setup.to_e_ns);
  Settings settings = {{"duration_ms", setup.duration_ms},
                       {"trial", setup.trial + other_input},
                       {"populations.exc*.size", setup.size},
                       {"populations.inh*.size", setup.size / 4},
                       {"stimuli.*.poisson.rate_hz.constant", 10 * setup.input_hz},
                       {"projections.*.pairwise_bernoulli.probability", density},
                       {"projections.exc*_exc*.weight_ns.constant", 0.25 * scale},
                       {"projections.exc*_inh*.weight_ns.constant", 0.4 * scale},
                       {"projections.inh*_exc*.weight_ns.constant", 0.5 * scale},
                       {"projections.inh*_inh*.weight_ns.constant", 0.4 * scale}};
  for (const auto& [name, weight_ns] : Settings{{"exc1_exc2", setup.to_e_ns},
                                                {"exc2_exc1", setup.to_e_ns},
                                                {"exc1_inh2", setup.to_i_ns},
                                                {"exc2_inh1", setup.to_i_ns}}) {
    const std::string path = "projections." + name + "_ampa.";
    settings.insert(settings.end(),
                    {{path + "pairwise_bernoulli.probability", density / 10},
                     {path + "weight_ns.constant", setup.coupled ? weight_ns * scale : 0},
                     {path + "delay_ms.uniform.low", setup.long_delay_ms - 0.5},
                     {path + "delay_ms.uniform.high", setup.long_delay_ms + 0.5}});
  }
  return settings;
}

std::string QifText(double capacitance_pf, double tau_m_ms, double offset_mv) {
  return absl::StrFormat(
      "{ capacitance_pf: %g tau_m_ms: %g offset_mv: %g curvature_per_mv: 2.5 v_apex_mv: -56 "
      "v_peak_mv: 100 v_reset_mv: -63 }",
      capacitance_pf, tau_m_ms, offset_mv);
}

absl::StatusOr<std::vector<Spike>> SimulateSetup(const Setup& setup) {
  TRUESPIKE_ASSIGN_OR_RETURN(Description description, Example("columns", SettingsFor(setup)));
  if (setup.qif) {
    TRUESPIKE_RETURN_IF_ERROR(description.Set("populations.exc1.qif", QifText(500, 20, 22)));
    TRUESPIKE_RETURN_IF_ERROR(description.Set("populations.exc2.qif", QifText(500, 20, 22)));
    TRUESPIKE_RETURN_IF_ERROR(description.Set("populations.inh1.qif", QifText(200, 10, 20)));
    TRUESPIKE_RETURN_IF_ERROR(description.Set("populations.inh2.qif", QifText(200, 10, 20)));
  }
  SimulationOptions options = {.clock = std::nullopt, .threads = 1};
  if (setup.scheme) options.clock = ClockOptions{.dt_ms = 0.1, .scheme = *setup.scheme};
  return Simulate(description, options);
}

absl::Status MeasureCells(const Setup& setup, std::span<const Spike> spikes, Outcome& outcome) {
  auto& measures = outcome.measures;
  for (const Population population : {kExc1, kInh1, kExc2, kInh2}) {
    const bool excitatory = population == kExc1 || population == kExc2;
    TRUESPIKE_ASSIGN_OR_RETURN(
        const Firing firing,
        MeasureFiring(spikes, population, setup.size / (excitatory ? 1 : 4), setup.window()));
    measures[excitatory ? kRateE : kRateI] += firing.rate_hz / 2;
    measures[excitatory ? kCvE : kCvI] += firing.cv / 2;
  }
  measures[kRateAll] = 0.8 * measures[kRateE] + 0.2 * measures[kRateI];
  return absl::OkStatus();
}

absl::Status MeasureLag(const Activity& first, const Activity& second, Outcome& outcome) {
  TRUESPIKE_ASSIGN_OR_RETURN(const PhaseLag lag, MeasurePhaseLag(first, second));
  outcome.lag_rad = lag.lag_rad;
  double sum = 0;
  double count = 0;
  for (size_t k = 0; k < outcome.lag_rad.values.size(); ++k) {
    double& lag_rad = outcome.lag_rad.values[k];
    lag_rad = std::abs(lag_rad);
    const double hz = static_cast<double>(k) * outcome.lag_rad.step_hz;
    if (hz < 30 || hz > 90) continue;
    sum += lag_rad;
    ++count;
  }
  outcome.measures[kGammaLagRad] = sum / count;
  return absl::OkStatus();
}

absl::Status MeasureChance(const Activity& first, Activity second, Outcome& outcome) {
  constexpr int kShifts = 50;
  const int64_t bins = std::ssize(second.counts);
  std::vector<double> synchronies;
  // The shifts keep a tenth of the run away from the true alignment.
  for (int k = 0; k < kShifts; ++k) {
    const int64_t shift = k == 0 ? bins / 10 : bins * 8 / 10 / kShifts;
    std::ranges::rotate(second.counts, second.counts.begin() + shift);
    TRUESPIKE_ASSIGN_OR_RETURN(const Correlogram correlogram, Correlate(first, second, 5));
    synchronies.push_back(Synchrony(correlogram));
  }
  outcome.measures[kChanceSd] = MeanOf(synchronies).standard_error * std::sqrt(kShifts);
  return absl::OkStatus();
}

// The peak is broad, so that noise moves its highest point by tens of Hz. This takes the mean
// frequency under the cube of the power, in each 200 ms of each column.
absl::Status MeasurePeak(const Activity& first, const Activity& second, Outcome& outcome) {
  constexpr int kPieceBins = 200;
  std::vector<double> centres_hz;
  for (const Activity* column : {&first, &second}) {
    for (auto from = column->counts.begin(); column->counts.end() - from >= kPieceBins;
         from += kPieceBins) {
      TRUESPIKE_ASSIGN_OR_RETURN(
          const Spectrum power,
          PowerSpectrum({Time(), column->bin_width, {from, from + kPieceBins}}, kPieceBins / 2.0));
      double weighted_hz = 0;
      double weights = 0;
      for (size_t k = 1; static_cast<double>(k) * power.step_hz <= 200; ++k) {
        const double weight = std::pow(power.values[k], 3);
        weighted_hz += weight * static_cast<double>(k) * power.step_hz;
        weights += weight;
      }
      centres_hz.push_back(weighted_hz / weights);
    }
  }
  const Estimate centre_hz = MeanOf(centres_hz);
  outcome.measures[kPeakHz] = centre_hz.mean;
  outcome.measures[kPeakErrorHz] = centre_hz.standard_error;
  return absl::OkStatus();
}

absl::Status MeasureRhythm(const Setup& setup, std::span<const Spike> spikes, Outcome& outcome) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Activity first, BinActivity(spikes, {kExc1}, setup.window()));
  TRUESPIKE_ASSIGN_OR_RETURN(const Activity second, BinActivity(spikes, {kExc2}, setup.window()));
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlogram inter, Correlate(first, second));
  TRUESPIKE_ASSIGN_OR_RETURN(Correlogram intra, Correlate(first, first));
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlogram other, Correlate(second, second));
  for (size_t k = 0; k < intra.values.size(); ++k) {
    intra.values[k] = (intra.values[k] + other.values[k]) / 2;
  }
  outcome.spectrum = CorrelogramSpectrum(intra);
  outcome.measures[kInterSynchrony] = Synchrony(inter);
  outcome.measures[kIntraSynchrony] = Synchrony(intra);
  outcome.measures[kInterPower] = OscillationPower(inter);
  outcome.measures[kIntraPower] = OscillationPower(intra);
  TRUESPIKE_RETURN_IF_ERROR(MeasureChance(first, second, outcome));
  TRUESPIKE_RETURN_IF_ERROR(MeasurePeak(first, second, outcome));
  return MeasureLag(first, second, outcome);
}

bool KeepsSpikes(const Setup& setup) {
  const Setup own = {.input_hz = setup.input_hz, .duration_ms = setup.duration_ms};
  return std::ranges::any_of(kWeightsWithSpikesNs,
                             [&](double weight_ns) { return setup == own.Balanced(weight_ns); });
}

}  // namespace

Setup Setup::Balanced(double weight_ns) const {
  Setup setup = *this;
  setup.to_e_ns = weight_ns;
  setup.to_i_ns = kBalancedRatio * weight_ns;
  if (weight_ns == 0) setup.long_delay_ms = Setup().long_delay_ms;  // One run serves all delays.
  return setup;
}

const char* Setup::engine() const {
  if (!scheme) return "exact";
  return *scheme == ClockScheme::kEuler ? "euler" : "grid";
}

TimeWindow Setup::window() const {
  return {Time::FromMs(kTransientMs).value_or(Time()), Time::FromMs(duration_ms).value_or(Time())};
}

absl::StatusOr<Outcome> Run(const Setup& setup) {
  TRUESPIKE_ASSIGN_OR_RETURN(std::vector<Spike> spikes, SimulateSetup(setup));
  Outcome outcome;
  TRUESPIKE_RETURN_IF_ERROR(MeasureCells(setup, spikes, outcome));
  TRUESPIKE_RETURN_IF_ERROR(MeasureRhythm(setup, spikes, outcome));
  if (KeepsSpikes(setup)) {
    std::ranges::copy_if(spikes, std::back_inserter(outcome.spikes),
                         [](const Spike& spike) { return spike.neuron < kKeptCells; });
  }
  return outcome;
}

}  // namespace truespike::validation::two_columns
