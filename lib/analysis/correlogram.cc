#include <algorithm>
#include <numeric>

#include "analysis/bins.h"
#include "analysis/fourier.h"
#include "truespike/analysis.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

using analysis::Complex;
using analysis::Fourier;

constexpr Time kPeakWindow = Time::FromAttoseconds(2 * Time::kAttosecondsPerMs);
constexpr double kOscillationLimitHz = 125;

// A signal without its mean, in the form that correlations need.
struct Transformed {
  Transformed(const Fourier& fourier, const std::vector<double>& centred)
      : spectrum(fourier.Transform(centred)),
        squares(std::inner_product(centred.begin(), centred.end(), centred.begin(), 0.0)) {}

  std::vector<Complex> spectrum;
  double squares;
};

// Correlates activities that all have the bins of one. The padding keeps lags from wrapping around.
class Correlator {
 public:
  static absl::StatusOr<Correlator> For(const Activity& model, double max_lag_ms) {
    TRUESPIKE_RETURN_IF_ERROR(analysis::CheckBins(model, model));
    TRUESPIKE_ASSIGN_OR_RETURN(const size_t lags,
                               analysis::BinsWithin(max_lag_ms, model, "the largest lag"));
    return Correlator(model, std::min(lags, model.counts.size() - 1));
  }

  // Each about its own mean, or all about the mean of all.
  absl::StatusOr<std::vector<Transformed>> Transform(std::span<const Activity> activities,
                                                     bool pooled = false) const {
    std::vector<double> all;
    for (const Activity& activity : activities) {
      TRUESPIKE_RETURN_IF_ERROR(analysis::CheckBins(model_, activity));
      if (pooled) all.insert(all.end(), activity.counts.begin(), activity.counts.end());
    }
    if (pooled) all = analysis::WithoutMean(all);
    std::vector<Transformed> transformed;
    for (const Activity& activity : activities) {
      const auto size = std::ssize(activity.counts);
      const auto first = all.begin() + (pooled ? size * std::ssize(transformed) : 0);
      transformed.emplace_back(fourier_, pooled ? std::vector(first, first + size)
                                                : analysis::WithoutMean(activity.counts));
    }
    return transformed;
  }

  // Adds X conj(Y), times a sign, to a product that may be empty.
  static void Add(const Transformed& x, const Transformed& y, double sign,
                  std::vector<Complex>& product) {
    product.resize(x.spectrum.size());
    for (size_t k = 0; k < product.size(); ++k) {
      product[k] += sign * x.spectrum[k] * std::conj(y.spectrum[k]);
    }
  }

  // The sum of x[t] y[t + lag] is the inverse transform of conj(X) Y, and so, being real, the
  // forward transform of X conj(Y) over the size.
  Correlogram Finish(std::vector<Complex> product, double x_squares, double y_squares) const {
    Correlogram correlogram{model_.bin_width, std::vector<double>(2 * lags_ + 1, NAN)};
    const double norm = std::sqrt(x_squares) * std::sqrt(y_squares);
    if (norm == 0) return correlogram;
    const std::vector<Complex> sums = fourier_.Transform(std::move(product));
    for (size_t i = 0; i <= 2 * lags_; ++i) {
      correlogram.values[i] =
          sums[(i + sums.size() - lags_) % sums.size()].real() / sums.size() / norm;
    }
    return correlogram;
  }

  Correlogram Between(const Transformed& x, const Transformed& y) const {
    std::vector<Complex> product;
    Add(x, y, 1, product);
    return Finish(std::move(product), x.squares, y.squares);
  }

 private:
  Correlator(const Activity& model, size_t lags)
      : model_(model), lags_(lags), fourier_(model.counts.size() + lags) {}

  const Activity& model_;
  size_t lags_;
  Fourier fourier_;
};

}  // namespace

double Correlogram::lag_ms(size_t index) const {
  return (bin_width * (static_cast<int64_t>(index) - std::ssize(values) / 2)).ms();
}

absl::StatusOr<Correlogram> Correlate(const Activity& a, const Activity& b, double max_lag_ms) {
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlator correlator, Correlator::For(a, max_lag_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto y, correlator.Transform({&b, 1}));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto x, correlator.Transform({&a, 1}));
  return correlator.Between(x[0], y[0]);
}

absl::StatusOr<Correlogram> CorrelateTrials(std::span<const Activity> a,
                                            std::span<const Activity> b, double max_lag_ms) {
  if (a.size() < 2 || a.size() != b.size()) {
    return absl::InvalidArgumentError("a shift predictor needs two or more trials of both groups");
  }
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlator correlator, Correlator::For(a[0], max_lag_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto x, correlator.Transform(a, true));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto y, correlator.Transform(b, true));
  std::vector<Complex> product;
  double x_squares = 0;
  double y_squares = 0;
  for (size_t k = 0; k < x.size(); ++k) {
    Correlator::Add(x[k], y[k], 1, product);
    Correlator::Add(x[k], y[(k + 1) % y.size()], -1, product);
    x_squares += x[k].squares;
    y_squares += y[k].squares;
  }
  return correlator.Finish(std::move(product), x_squares, y_squares);
}

absl::StatusOr<std::vector<SiteLag>> MeasureLags(std::span<const Activity> sites,
                                                 std::span<const std::pair<size_t, size_t>> pairs,
                                                 double max_lag_ms) {
  if (sites.empty()) return absl::InvalidArgumentError("there are no sites");
  TRUESPIKE_ASSIGN_OR_RETURN(const Correlator correlator, Correlator::For(sites[0], max_lag_ms));
  TRUESPIKE_ASSIGN_OR_RETURN(const auto transformed, correlator.Transform(sites));
  std::vector<SiteLag> lags;
  for (const auto& [first, second] : pairs) {
    if (std::max(first, second) >= sites.size()) {
      return absl::InvalidArgumentError("a pair names a site that is not there");
    }
    const Correlogram correlogram = correlator.Between(transformed[first], transformed[second]);
    const std::vector<double>& values = correlogram.values;
    const auto peak = std::ranges::max_element(values);
    lags.push_back({std::isnan(*peak) ? NAN : correlogram.lag_ms(peak - values.begin()),
                    values[values.size() / 2]});
  }
  return lags;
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
