#include "truespike/analysis.h"

#include <numbers>
#include <numeric>
#include <random>

#include "analysis/tapers.h"
#include "io/expectations.h"

namespace truespike {

using namespace internal;

namespace {

using std::numbers::pi;
using testing::ElementsAre;

Activity Counts(std::vector<double> counts) { return {Time(), Ms("1"), std::move(counts)}; }

Activity Noise(size_t bins, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<double> counts(bins);
  for (double& count : counts) count = static_cast<double>(random() % 10);
  return Counts(counts);
}

Activity Wave(size_t bins, double hz, double delay_ms) {
  std::vector<double> counts(bins);
  for (size_t t = 0; t < bins; ++t)
    counts[t] = 5 + 3 * std::cos(2 * pi * hz * (t - delay_ms) / 1e3);
  return Counts(counts);
}

TEST(CorrelateTrials, MatchesItsDefinition) {
  const std::vector<Activity> a = {Noise(40, 1), Noise(40, 2), Noise(40, 3)};
  const std::vector<Activity> b = {Noise(40, 4), Noise(40, 2), Noise(40, 5)};
  const auto centred = [](std::vector<Activity> trials) {
    double mean = 0;
    for (const Activity& t : trials) mean += std::reduce(t.counts.begin(), t.counts.end()) / 120;
    double squares = 0;
    for (Activity& trial : trials) {
      for (double& count : trial.counts) squares += std::pow(count -= mean, 2);
    }
    return std::pair(trials, squares);
  };
  const auto [x, x_squares] = centred(a);
  const auto [y, y_squares] = centred(b);
  const Correlogram correlogram = CorrelateTrials(a, b, 5).value();
  for (int lag = -5; lag <= 5; ++lag) {
    double sum = 0;
    for (int k = 0; k < 3; ++k) {
      for (int t = std::max(0, -lag); t < std::min(40, 40 - lag); ++t) {
        sum += x[k].counts[t] * (y[k].counts[t + lag] - y[(k + 1) % 3].counts[t + lag]);
      }
    }
    EXPECT_NEAR(correlogram.values[lag + 5], sum / std::sqrt(x_squares * y_squares), 1e-13);
  }
  ExpectBadInput(CorrelateTrials({a.data(), 1}, {b.data(), 1}).status(), "two or more trials");
}

TEST(MeasureLags, FindsTheShiftsBetweenWaves) {
  const std::vector<Activity> sites = {Wave(1000, 20, 0), Wave(1000, 20, 7),
                                       Counts(std::vector<double>(1000))};
  const std::vector<std::pair<size_t, size_t>> pairs = {{0, 1}, {1, 0}, {0, 2}};
  const std::vector<SiteLag> lags = MeasureLags(sites, pairs).value();
  EXPECT_EQ(lags[0].lag_ms, 7);
  EXPECT_EQ(lags[1].lag_ms, -7);
  EXPECT_NEAR(lags[0].at_zero_lag, std::cos(2 * pi * 7 / 50), 1e-12);
  EXPECT_TRUE(std::isnan(lags[2].lag_ms));
  ExpectBadInput(MeasureLags({sites.data(), 2}, pairs).status(), "a site that is not there");
}

// Spans open at 10, 15 and 95 ms, and the last is cut in half. They hold 2, 1 and 0 spikes, and
// leave 80 ms with 2 more. The second source is silent.
TEST(EffectiveConnectivity, MatchesAWorkedExample) {
  const std::vector<Spike> spikes = {{Ms("5"), 1, 3},  {Ms("10"), 0, 1}, {Ms("10"), 1, 3},
                                     {Ms("15"), 0, 1}, {Ms("17"), 1, 3}, {Ms("25"), 1, 3},
                                     {Ms("95"), 0, 1}};
  const std::vector<std::pair<uint32_t, uint32_t>> pairs = {{1, 3}, {2, 3}};
  EXPECT_DOUBLE_EQ(EffectiveConnectivity(spikes, 0, 1, pairs, {Time(), Ms("100")}).value(),
                   3 / 2.5 - 2. / 8);
}

TEST(EffectiveTimeConstant, IsTheMeanOfTheInstantaneousOnes) {
  EXPECT_DOUBLE_EQ(EffectiveTimeConstantMs(200, 10, std::vector<double>{0, 10, 30}).value(),
                   35. / 3);
  ExpectBadInput(EffectiveTimeConstantMs(200, 0, std::vector<double>{0}).status(), "above 0");
}

TEST(Firing, MatchesAWorkedExample) {
  const std::vector<Spike> spikes = {{Ms("5"), 0, 7},  {Ms("10"), 0, 7}, {Ms("15"), 1, 7},
                                     {Ms("20"), 0, 7}, {Ms("25"), 0, 2}, {Ms("50"), 0, 7},
                                     {Ms("75"), 0, 2}, {Ms("90"), 0, 3}, {Ms("110"), 0, 3}};
  const TimeWindow window{Ms("10"), Ms("110")};
  const Firing firing = MeasureFiring(spikes, 0, 10, window).value();
  EXPECT_EQ(firing.spikes, 6);
  EXPECT_DOUBLE_EQ(firing.rate_hz, 6);
  EXPECT_DOUBLE_EQ(firing.mean_interval_ms, 30);
  EXPECT_DOUBLE_EQ(firing.cv, 0.5);  // Only neuron 7 has one: intervals of 20 +- 10 ms.
  ASSERT_EQ(firing.neurons.size(), 3);
  EXPECT_EQ(firing.neurons[0].neuron, 2);
  EXPECT_DOUBLE_EQ(firing.neurons[0].rate_hz, 20);
  EXPECT_TRUE(std::isnan(firing.neurons[0].cv));
  EXPECT_TRUE(std::isnan(firing.neurons[1].mean_interval_ms));
  EXPECT_THAT(IntervalsMs(spikes, 0, window).value(), ElementsAre(10, 30, 50));
}

TEST(Firing, ARegularTrainLateInARunHasNoVariation) {
  std::vector<Spike> spikes(100);
  for (int k = 0; k < 100; ++k) spikes[k].time = Ms("1e12") + Ms("0.1") * k;
  EXPECT_EQ(MeasureFiring(spikes, 0, 1, {Time(), Ms("2e12")}).value().cv, 0);
}

TEST(BinActivity, ASpikeOnAnEdgeStartsTheNextBin) {
  // In doubles 0.3 / 0.1 is below 3, and so is many another of these quotients.
  std::vector<Spike> spikes;
  for (int k = 0; k <= 1000; ++k) {
    spikes.push_back({Ms("0.1") * k, 0, 0});
    spikes.push_back({Ms("0.1") * (k + 1) - Ms("1e-15"), 0, 1});
  }
  const TimeWindow window{Ms("0.2"), Ms("100.05")};
  EXPECT_EQ(BinActivity(spikes, {0}, window, 0.1).value().counts, std::vector<double>(998, 2));
  EXPECT_EQ(BinActivity(spikes, {0, {0}}, window, 0.1).value().counts, std::vector<double>(998, 1));
  EXPECT_EQ(BinActivity(spikes, {1}, window, 0.1).value().counts, std::vector<double>(998, 0));
}

TEST(Correlate, EqualsTheDirectSum) {
  constexpr int kBins = 211;
  const Activity a = Noise(kBins, 1);
  const Activity b = Noise(kBins, 2);
  const auto sum = [&](const Activity& x, const Activity& y, int lag) {
    const double mean_x = std::reduce(x.counts.begin(), x.counts.end()) / kBins;
    const double mean_y = std::reduce(y.counts.begin(), y.counts.end()) / kBins;
    double total = 0;
    for (int t = std::max(0, -lag); t < std::min(kBins, kBins - lag); ++t) {
      total += (x.counts[t] - mean_x) * (y.counts[t + lag] - mean_y);
    }
    return total;
  };
  const Correlogram correlogram = Correlate(a, b, 1000).value();
  ASSERT_EQ(correlogram.values.size(), 2 * kBins - 1);
  for (size_t i = 0; i < correlogram.values.size(); ++i) {
    const auto lag = static_cast<int>(std::lround(correlogram.lag_ms(i)));
    EXPECT_NEAR(correlogram.values[i], sum(a, b, lag) / std::sqrt(sum(a, a, 0) * sum(b, b, 0)),
                1e-14);
  }
  EXPECT_NEAR(Correlate(a, a, 0).value().values.at(0), 1, 1e-14);
}

TEST(Synchrony, AveragesTheNeighboursOfTheCentralPeak) {
  EXPECT_DOUBLE_EQ(Synchrony({Ms("1"), {0.9, 0, 0, 0.1, 0.2, 0.5, 0.4}}), 0.3);
  EXPECT_TRUE(std::isnan(Synchrony({Ms("1"), {0, 0, 1, 0, 0}})));
  EXPECT_TRUE(std::isnan(Synchrony(Correlate(Noise(50, 1), Counts(std::vector(50, 0.0))).value())));
}

TEST(CorrelogramSpectrum, IsFlatForASinglePeakAndFindsARhythm) {
  EXPECT_NEAR(OscillationPower({Ms("1"), {0, 0, 0, 0.25, 0}}), 0.25, 1e-15);
  const Spectrum spectrum =
      CorrelogramSpectrum(Correlate(Wave(2000, 60, 0), Wave(2000, 60, 4)).value());
  EXPECT_NEAR(PeakFrequencyHz(spectrum), 60, spectrum.step_hz);
}

TEST(PowerSpectrum, IntegratesToTheVarianceOfTheRate) {
  const Spectrum spectrum = PowerSpectrum(Wave(2000, 40, 1)).value();
  EXPECT_DOUBLE_EQ(PeakFrequencyHz(spectrum), 40);
  EXPECT_DOUBLE_EQ(PeakFrequencyHz(spectrum, 40, 100), 42);
  const double variance = 3000.0 * 3000 / 2;  // 3 spikes a ms.
  EXPECT_NEAR(std::reduce(spectrum.values.begin(), spectrum.values.end()) * spectrum.step_hz,
              variance, 1e-12 * variance);
}

// The definition, which the tridiagonal matrix does not use: the tapers are the eigenvectors of
// sin(2 pi W (i - j)) / (pi (i - j)), and that of order k changes sign k times.
TEST(SlepianTaper, IsAnEigenvectorOfTheBandLimitingKernel) {
  for (const int length : {42, 101, 300}) {
    for (const int order : {0, 1, 17, 39}) {
      const std::vector<double> taper = analysis::SlepianTaper(length, 20.5, order);
      const double band = 20.5 / length;
      std::vector<double> limited(length);
      int changes = 0;
      double previous = 0;
      for (int i = 0; i < length; ++i) {
        for (int j = 0; j < length; ++j) {
          limited[i] +=
              taper[j] * (i == j ? 2 * band : sin(2 * pi * band * (i - j)) / pi / (i - j));
        }
        if (std::abs(taper[i]) > 1e-9) changes += std::exchange(previous, taper[i]) * taper[i] < 0;
      }
      const double share = std::inner_product(taper.begin(), taper.end(), limited.begin(), 0.0);
      EXPECT_GT(share, 0.5);
      EXPECT_EQ(changes, order);
      for (int i = 0; i < length; ++i) ASSERT_NEAR(limited[i], share * taper[i], 1e-12);
    }
  }
}

TEST(PhaseLag, IsTheDelayTimesTheFrequency) {
  const PhaseLag phase = MeasurePhaseLag(Wave(4000, 50, 0), Wave(4000, 50, 3)).value();
  ASSERT_DOUBLE_EQ(phase.lag_rad.step_hz, 0.5);
  // The wave's image at -50 Hz leaks in by less than this through the last tapers.
  EXPECT_NEAR(phase.lag_rad.values[100], 2 * pi * 50 * 0.003, 1e-3);
  EXPECT_NEAR(phase.coherence.values[100], 1, 1e-3);
}

TEST(PhaseLag, UnrelatedSignalsHaveTheCoherenceOfChance) {
  const auto values = MeasurePhaseLag(Noise(2000, 1), Noise(2000, 2)).value().coherence.values;
  const double mean_square =
      std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / values.size();
  // Each square has mean and sd 1/40, and 500 Hz hold 24 independent bands of 20.5 Hz.
  EXPECT_NEAR(mean_square, 1.0 / 40, 4.0 / 40 / std::sqrt(24));
}

TEST(ModulationRatio, FollowsItsFormula) {
  EXPECT_DOUBLE_EQ(ModulationRatio(std::vector{2.0, 3.0, 1.0}), 0.5);
  EXPECT_DOUBLE_EQ(ModulationRatio(std::vector{-0.01, 0.2}), 1);
  EXPECT_EQ(ModulationRatio(std::vector{0.0, 0.0}), 0);
  EXPECT_TRUE(std::isnan(ModulationRatio(std::vector<double>{1, NAN, 2})));
}

TEST(Analysis, RefusesMistakes) {
  const TimeWindow window{Time(), Ms("10")};
  const std::vector<Spike> unsorted = {{Ms("2"), 0, 0}, {Ms("1"), 0, 0}};
  ExpectBadInput(MeasureFiring(unsorted, 0, 1, window).status(), "not in order");
  ExpectBadInput(MeasureFiring({}, 0, 1, {}).status(), "is empty");
  ExpectBadInput(BinActivity({}, {}, window, NAN).status(), "above 0");
  ExpectBadInput(BinActivity({}, {}, window, 11).status(), "no bin");
  ExpectBadInput(BinActivity({}, {}, window, 1e-9).status(), "20 million");
  ExpectBadInput(Correlate(Noise(5, 1), Noise(6, 1)).status(), "different bins");
  ExpectBadInput(Correlate(Noise(5, 1), Noise(5, 1), -1).status(), "largest lag");
  ExpectBadInput(PowerSpectrum(Noise(5, 1), 1).status(), "2 bins");
  ExpectBadInput(MeasurePhaseLag(Noise(41, 1), Noise(41, 1)).status(), "42 bins");
}

}  // namespace
}  // namespace truespike
