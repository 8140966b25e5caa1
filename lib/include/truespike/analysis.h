#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/spike.h"
#include "truespike/time.h"

// Statistics of spike trains, from any simulator. docs/analysis.md defines the measures.
//
//   const TimeWindow window{*Time::FromMs(200), *Time::FromMs(2000)};
//   auto a = BinActivity(spikes, {.population = 0}, window);
//   auto b = BinActivity(spikes, {.population = 2}, window);
//   double synchrony = Synchrony(*Correlate(*a, *b));
//
// A measure that the spikes leave undefined, such as the CV of a silent neuron, is NaN. A mistake
// in the arguments is kInvalidArgument.

namespace truespike {

// [start, stop). Spikes outside it are ignored.
struct TimeWindow {
  Time start;
  Time stop;
};

struct NeuronFiring {
  uint32_t neuron = 0;
  uint64_t spikes = 0;
  double rate_hz = 0;
  double mean_interval_ms = NAN;  // From 2 spikes up.
  double cv = NAN;                // Of the intervals: sd / mean, from 3 spikes up.
};

struct Firing {
  uint64_t spikes = 0;
  double rate_hz = 0;                   // The mean over all neurons, silent ones too.
  double mean_interval_ms = NAN;        // Of all intervals.
  double cv = NAN;                      // The mean over the neurons that have one.
  std::vector<NeuronFiring> neurons{};  // Those that fired, in order.
};

// For a population of `size` neurons. These two need the spikes in order of time.
absl::StatusOr<Firing> MeasureFiring(std::span<const Spike> spikes, uint32_t population,
                                     uint32_t size, TimeWindow window);
// The intervals between each neuron's successive spikes, in the order in which they end.
absl::StatusOr<std::vector<double>> IntervalsMs(std::span<const Spike> spikes, uint32_t population,
                                                TimeWindow window);

struct NeuronGroup {
  uint32_t population = 0;
  std::vector<uint32_t> neurons{};  // Empty for all.
};

// The summed spikes of a group. Bin k is [start + k bin_width, start + (k + 1) bin_width), exactly.
// The measures below also take a signal that is sampled at these times, such as a field potential.
struct Activity {
  Time start;
  Time bin_width;
  std::vector<double> counts{};
};

// Leaves out a last bin that the window does not cover. There must be 1 to 20 million bins.
absl::StatusOr<Activity> BinActivity(std::span<const Spike> spikes, const NeuronGroup& group,
                                     TimeWindow window, double bin_ms = 1);

// An odd number of values, with lag 0 in the middle.
struct Correlogram {
  double lag_ms(size_t index) const;

  Time bin_width;
  std::vector<double> values{};
};

// With the means removed, and scaled so that perfect correlation is 1. At a positive lag `b`
// follows `a`. Both must have the same bins. For an autocorrelogram pass one activity twice.
absl::StatusOr<Correlogram> Correlate(const Activity& a, const Activity& b,
                                      double max_lag_ms = 100);

// The correlogram of repeated trials, less the shift predictor, which pairs each trial of `a` with
// the next of `b`, and the last with the first. What is locked to the start of a trial cancels. The
// means and the scale are those of all trials, of which there must be two or more.
absl::StatusOr<Correlogram> CorrelateTrials(std::span<const Activity> a,
                                            std::span<const Activity> b, double max_lag_ms = 50);

struct SiteLag {
  double lag_ms = NAN;       // At which the correlogram is largest.
  double at_zero_lag = NAN;  // The correlogram there.
};

// The distribution of lags between sites: one entry for each pair of indices into `sites`.
absl::StatusOr<std::vector<SiteLag>> MeasureLags(std::span<const Activity> sites,
                                                 std::span<const std::pair<size_t, size_t>> pairs,
                                                 double max_lag_ms = 20);

// The mean of the two neighbours of the largest value within 2 ms of lag 0.
double Synchrony(const Correlogram& correlogram);

// values[k] belongs to the frequency k step_hz.
struct Spectrum {
  double step_hz = 0;
  std::vector<double> values{};
};

// The magnitude of the correlogram's Fourier transform.
Spectrum CorrelogramSpectrum(const Correlogram& correlogram);

// The mean of that spectrum from 0 to 125 Hz.
double OscillationPower(const Correlogram& correlogram);

// The one-sided power spectral density of the group's summed rate, in Hz^2/Hz, by Welch's method:
// half-overlapping segments, each without its mean and under a Hann window.
absl::StatusOr<Spectrum> PowerSpectrum(const Activity& activity, double segment_ms = 500);

// Where the spectrum is largest within (low_hz, high_hz].
double PeakFrequencyHz(const Spectrum& spectrum, double low_hz = 0, double high_hz = INFINITY);

struct PhaseLag {
  Spectrum lag_rad;    // From -pi to pi, and positive where `b` follows `a`.
  Spectrum coherence;  // The magnitude, from 0 to 1. Where it is low the lag means little.
};

// A multitaper estimate. The record is cut into equal segments of at most `segment_ms`. With
// segments of T seconds it is smoothed over (tapers + 1) / (2 T) Hz to each side.
absl::StatusOr<PhaseLag> MeasurePhaseLag(const Activity& a, const Activity& b, int tapers = 40,
                                         double segment_ms = 2000);

// The spikes that a target fires within `span_ms` from a spike of its source, less those that it
// fires in as long a time outside all such spans. This is the mean over the pairs of a source and a
// target, without those whose source is silent or leaves no time outside. It needs the spikes in
// order of time.
absl::StatusOr<double> EffectiveConnectivity(std::span<const Spike> spikes,
                                             uint32_t source_population, uint32_t target_population,
                                             std::span<const std::pair<uint32_t, uint32_t>> pairs,
                                             TimeWindow window, double span_ms = 10);

// The mean of C / (leak + g) over samples of the total synaptic conductance g.
absl::StatusOr<double> EffectiveTimeConstantMs(double capacitance_pf, double leak_ns,
                                               std::span<const double> conductances_ns);

// (max - min) / (|max| + |min|) of a measure over some conditions, or 0 if it does not change.
double ModulationRatio(std::span<const double> values);

}  // namespace truespike
