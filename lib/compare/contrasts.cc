#include "compare/contrasts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace truespike::internal {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// The neurons of a network are not independent samples, but long stretches of a run nearly are. So
// a confidence interval comes from the jackknife that leaves out one stretch at a time.
constexpr int kStretches = 10;
constexpr double kStudent95 = 2.262157162798205;  // Two-sided, with 9 degrees of freedom.

// A statistic without each of the stretches, and last with all of them.
using Jackknife = std::array<double, kStretches + 1>;

Contrast ContrastOf(const Jackknife& reference, const Jackknife& other) {
  std::array<double, kStretches> biases{};
  for (int k = 0; k < kStretches; ++k) biases[k] = other[k] - reference[k];
  const double mean = std::accumulate(biases.begin(), biases.end(), 0.0) / kStretches;
  double squares = 0;
  for (const double bias : biases) squares += (bias - mean) * (bias - mean);
  return {reference.back(), other.back(),
          kStudent95 * std::sqrt(squares * (kStretches - 1) / kStretches)};
}

std::span<const Time> Within(const Train& train, Time duration) {
  return {train.begin(), std::ranges::lower_bound(train, duration)};
}

int StretchOf(Time time, Time duration) {
  return static_cast<int>(time.attoseconds() * kStretches / duration.attoseconds());
}

Jackknife RateHz(const Trains& trains, uint32_t neurons, Time duration) {
  Jackknife counts{};
  for (const Train& train : trains) {
    for (const Time time : Within(train, duration)) ++counts[StretchOf(time, duration)];
  }
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  Jackknife rates{};
  for (int k = 0; k <= kStretches; ++k) {
    const double part = k < kStretches ? 1 - 1.0 / kStretches : 1;
    rates[k] = (total - counts[k]) * 1000 / (neurons * part * duration.ms());
  }
  return rates;
}

// An interval belongs to the stretch in which it ends. Empty if leaving one out can leave fewer
// than two intervals.
std::optional<Jackknife> NeuronCv(const Train& whole, Time duration) {
  const std::span<const Time> train = Within(whole, duration);
  if (train.size() < 3 || train.front() == train.back()) return std::nullopt;
  // Moments about the mean, since regular intervals would cancel in moments about 0.
  const double centre_ms = (train.back() - train.front()).ms() / (train.size() - 1.0);
  std::array<Jackknife, 3> moments{};
  std::array<double, 3> totals{};
  for (size_t i = 1; i < train.size(); ++i) {
    const double excess_ms = (train[i] - train[i - 1]).ms() - centre_ms;
    const std::array terms = {1.0, excess_ms, excess_ms * excess_ms};
    const int stretch = StretchOf(train[i], duration);
    for (int m = 0; m < 3; ++m) moments[m][stretch] += terms[m], totals[m] += terms[m];
  }
  Jackknife cvs{};
  for (int k = 0; k <= kStretches; ++k) {
    const double count = totals[0] - moments[0][k];
    if (count < 2) return std::nullopt;
    const double mean = (totals[1] - moments[1][k]) / count;
    const double variance = (totals[2] - moments[2][k]) / count - mean * mean;
    cvs[k] = std::sqrt(std::max(variance, 0.0)) / (centre_ms + mean);
  }
  return cvs;
}

Jackknife MeanCv(const Trains& trains, Time duration) {
  Jackknife means{};
  double neurons = 0;
  for (const Train& train : trains) {
    const std::optional<Jackknife> cvs = NeuronCv(train, duration);
    if (!cvs) continue;
    ++neurons;
    for (int k = 0; k <= kStretches; ++k) means[k] += (*cvs)[k];
  }
  for (double& mean : means) mean = neurons > 0 ? mean / neurons : kNan;
  return means;
}

// The variance of the counts of sorted times in the whole bins of the run, without storing bins.
double CountVariance(std::span<const Time> times, Time duration, Time bin) {
  const absl::int128 bins = duration.attoseconds() / bin.attoseconds();
  double sum = 0;
  double squares = 0;
  for (size_t i = 0; i < times.size();) {
    const absl::int128 index = times[i].attoseconds() / bin.attoseconds();
    if (index >= bins) break;
    double count = 0;
    for (const Time end = Time::FromAttoseconds((index + 1) * bin.attoseconds());
         i < times.size() && times[i] < end; ++i) {
      ++count;
    }
    sum += count, squares += count * count;
  }
  const double mean = sum / static_cast<double>(bins);
  return squares / static_cast<double>(bins) - mean * mean;
}

// Golomb's chi and the coincident part. chi^2 is the variance of the population's mean count over
// the mean variance of a neuron's count.
std::pair<double, double> ChiAndCoincident(const Trains& trains, uint32_t neurons, Time duration,
                                           Time bin) {
  if (neurons < 2) return {kNan, kNan};
  Train merged;
  Train instants;  // Once for each neuron that fires then.
  double variances = 0;
  for (const Train& train : trains) {
    const std::span<const Time> times = Within(train, duration);
    variances += CountVariance(times, duration, bin);
    merged.insert(merged.end(), times.begin(), times.end());
    std::ranges::unique_copy(times, std::back_inserter(instants));
  }
  if (merged.empty()) return {kNan, kNan};
  std::ranges::sort(merged);
  std::ranges::sort(instants);
  double coincident = 0;
  for (size_t i = 0; i < instants.size(); ++i) {
    coincident += (i > 0 && instants[i - 1] == instants[i]) ||
                  (i + 1 < instants.size() && instants[i + 1] == instants[i]);
  }
  return {std::sqrt(CountVariance(merged, duration, bin) / (neurons * variances)),
          coincident / static_cast<double>(instants.size())};
}

}  // namespace

void ContrastStatistics(const Subject& subject, Time duration, Time bin,
                        PopulationComparison& result) {
  const auto& [name, neurons, ids, reference, other] = subject;
  result.rate_hz =
      ContrastOf(RateHz(reference, neurons, duration), RateHz(other, neurons, duration));
  result.cv = ContrastOf(MeanCv(reference, duration), MeanCv(other, duration));
  const auto [reference_chi, reference_coincident] =
      ChiAndCoincident(reference, neurons, duration, bin);
  const auto [other_chi, other_coincident] = ChiAndCoincident(other, neurons, duration, bin);
  result.chi = {reference_chi, other_chi, kNan};
  result.coincident = {reference_coincident, other_coincident, kNan};
}

}  // namespace truespike::internal
