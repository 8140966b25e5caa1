#include <algorithm>
#include <numeric>

#include "analysis/bins.h"
#include "analysis/fourier.h"
#include "truespike/analysis.h"
#include "truespike/status_macros.h"

namespace truespike {
namespace {

using analysis::Complex;
using analysis::Fourier;

constexpr Time kPeakWindow = Time::FromAttoseconds(2 * Time::kAttosecondsPerMs);
constexpr double kOscillationLimitHz = 125;

double Norm(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

}  // namespace

double Correlogram::lag_ms(size_t index) const {
  return (bin_width * (static_cast<int64_t>(index) - std::ssize(values) / 2)).ms();
}

absl::StatusOr<Correlogram> Correlate(const Activity& a, const Activity& b, double max_lag_ms) {
  TRUESPIKE_RETURN_IF_ERROR(analysis::CheckBins(a, b));
  TRUESPIKE_ASSIGN_OR_RETURN(size_t lags, analysis::BinsWithin(max_lag_ms, a, "the largest lag"));
  lags = std::min(lags, a.counts.size() - 1);
  Correlogram correlogram{a.bin_width, std::vector<double>(2 * lags + 1, NAN)};
  const std::vector<double> x = analysis::WithoutMean(a.counts);
  const std::vector<double> y = analysis::WithoutMean(b.counts);
  const double norm = Norm(x) * Norm(y);
  if (norm == 0) return correlogram;

  // The sum of x[t] y[t + lag] is the inverse transform of conj(X) Y, and so, being real, the
  // forward transform of X conj(Y) over the size. The padding keeps lags from wrapping around.
  const Fourier fourier(x.size() + lags);
  std::vector<Complex> product = fourier.Transform(y);
  const std::vector<Complex> first = fourier.Transform(x);
  for (size_t k = 0; k < product.size(); ++k) product[k] = first[k] * std::conj(product[k]);
  const std::vector<Complex> sums = fourier.Transform(std::move(product));
  for (size_t i = 0; i <= 2 * lags; ++i) {
    correlogram.values[i] =
        sums[(i + sums.size() - lags) % sums.size()].real() / sums.size() / norm;
  }
  return correlogram;
}

double Synchrony(const Correlogram& correlogram) {
  if (correlogram.bin_width <= Time()) return NAN;
  const auto reach =
      static_cast<int64_t>(kPeakWindow.attoseconds() / correlogram.bin_width.attoseconds());
  const int64_t lags = (std::ssize(correlogram.values) - 1) / 2;
  if (lags <= reach) return NAN;
  const auto centre = correlogram.values.begin() + lags;
  const auto peak = std::max_element(centre - reach, centre + reach + 1);
  return (peak[-1] + peak[1]) / 2;
}

Spectrum CorrelogramSpectrum(const Correlogram& correlogram) {
  // Padding interpolates, so that a peak is placed more finely than 1 / (2 max_lag).
  const Fourier fourier(4 * correlogram.values.size());
  const std::vector<Complex> transform = fourier.Transform(correlogram.values);
  Spectrum spectrum{1000 / correlogram.bin_width.ms() / fourier.size()};
  for (size_t k = 0; k <= fourier.size() / 2; ++k)
    spectrum.values.push_back(std::abs(transform[k]));
  return spectrum;
}

double OscillationPower(const Correlogram& correlogram) {
  const Spectrum spectrum = CorrelogramSpectrum(correlogram);
  double sum = 0;
  size_t count = 0;
  // The margin keeps a frequency that is the limit but for rounding.
  while (count < spectrum.values.size() && count * spectrum.step_hz <= kOscillationLimitHz + 1e-9) {
    sum += spectrum.values[count++];
  }
  return count > 0 ? sum / count : NAN;
}

}  // namespace truespike
