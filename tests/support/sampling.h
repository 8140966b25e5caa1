#pragma once

// Checks of random samples. Every bound is 4.5 standard errors, which a true hypothesis exceeds
// once in 150,000 seeds.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace truespike::sampling {

inline constexpr double kErrors = 4.5;

inline double Sum(const std::vector<double>& x) { return std::accumulate(x.begin(), x.end(), 0.0); }
inline double Mean(const std::vector<double>& x) { return Sum(x) / static_cast<double>(x.size()); }

inline void ExpectPoissonCount(double count, double mean) {
  EXPECT_NEAR(count, mean, kErrors * std::sqrt(mean));
}

// Counts that are nearly normal, each with this mean and variance: the sum of their squared
// deviations is chi-squared, and may be neither too large nor too small.
inline void ExpectScatter(const std::vector<double>& counts, double mean, double variance) {
  const auto n = static_cast<double>(counts.size());
  double squares = 0;
  for (const double count : counts) squares += (count - mean) * (count - mean) / variance;
  EXPECT_NEAR(Mean(counts), mean, kErrors * std::sqrt(variance / n));
  // A Poisson count has the excess kurtosis 1 / variance.
  EXPECT_NEAR(squares, n, kErrors * std::sqrt(n * (2 + 1 / variance)));
}

// The Kolmogorov-Smirnov test: 2 exp(-2 x^2) is 1 / 150,000 at x = 2.51.
template <class Cdf>
void ExpectDistribution(std::vector<double> sample, Cdf cdf) {
  ASSERT_GT(sample.size(), 100);
  std::ranges::sort(sample);
  const auto n = static_cast<double>(sample.size());
  double distance = 0;
  for (size_t i = 0; i < sample.size(); ++i) {
    const double above = cdf(sample[i]) - static_cast<double>(i) / n;
    distance = std::max({distance, above, 1 / n - above});
  }
  EXPECT_LT(distance * std::sqrt(n), 2.51);
}

inline void ExpectUniform(const std::vector<double>& sample, double low, double high) {
  ExpectDistribution(sample, [=](double x) { return (x - low) / (high - low); });
}

inline void ExpectExponential(const std::vector<double>& sample, double mean) {
  ExpectDistribution(sample, [=](double x) { return -std::expm1(-x / mean); });
}

inline double NormalCdf(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }

inline void ExpectUncorrelated(const std::vector<double>& x, const std::vector<double>& y) {
  ASSERT_EQ(x.size(), y.size());
  const double x_mean = Mean(x);
  const double y_mean = Mean(y);
  double xy = 0;
  double xx = 0;
  double yy = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    xy += (x[i] - x_mean) * (y[i] - y_mean);
    xx += (x[i] - x_mean) * (x[i] - x_mean);
    yy += (y[i] - y_mean) * (y[i] - y_mean);
  }
  EXPECT_NEAR(xy / std::sqrt(xx * yy), 0, kErrors / std::sqrt(x.size()));
}

// From 0 to the first time, and from each to the next.
inline std::vector<double> Gaps(std::vector<double> times) {
  std::adjacent_difference(times.begin(), times.end(), times.begin());
  return times;
}

}  // namespace truespike::sampling
