#include <algorithm>
#include <numbers>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "analysis/bins.h"
#include "analysis/fourier.h"
#include "analysis/tapers.h"
#include "truespike/analysis.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

using analysis::Complex;
using analysis::Fourier;

// Of the bins from `start` on, without their mean and under the taper.
std::vector<Complex> TaperedTransform(const Activity& activity, size_t start,
                                      const std::vector<double>& taper, const Fourier& fourier) {
  std::vector<double> segment =
      analysis::WithoutMean(std::span(activity.counts).subspan(start, taper.size()));
  for (size_t i = 0; i < taper.size(); ++i) segment[i] *= taper[i];
  return fourier.Transform(segment);
}

Spectrum Zeros(const Activity& activity, const Fourier& fourier) {
  return {1000 / activity.bin_width.ms() / fourier.size(),
          std::vector<double>(fourier.size() / 2 + 1)};
}

// The periodic form, whose half-overlapping copies sum to a constant.
std::vector<double> HannWindow(size_t length) {
  std::vector<double> window(length);
  for (size_t i = 0; i < length; ++i) {
    window[i] = 0.5 - 0.5 * std::cos(2 * std::numbers::pi * i / length);
  }
  return window;
}

// Sums over tapers and segments, at one frequency.
struct CrossSpectrum {
  Complex cross = 0;
  double power_a = 0;
  double power_b = 0;
};

}  // namespace

absl::StatusOr<Spectrum> PowerSpectrum(const Activity& activity, double segment_ms) {
  TRUESPIKE_RETURN_IF_ERROR(analysis::CheckBins(activity, activity));
  TRUESPIKE_ASSIGN_OR_RETURN(const size_t length,
                             analysis::BinsWithin(segment_ms, activity, "a segment"));
  if (length < 2) return absl::InvalidArgumentError("a spectrum needs segments of 2 bins or more");
  const std::vector<double> window = HannWindow(length);
  const Fourier fourier(length);
  Spectrum spectrum = Zeros(activity, fourier);
  size_t segments = 0;
  for (size_t start = 0; start + length <= activity.counts.size(); start += (length + 1) / 2) {
    const std::vector<Complex> transform = TaperedTransform(activity, start, window, fourier);
    for (size_t k = 0; k < spectrum.values.size(); ++k)
      spectrum.values[k] += std::norm(transform[k]);
    ++segments;
  }
  // The rate is the count times the sampling rate fs, and its density is |X|^2 / (fs sum(w^2)).
  const double energy = std::inner_product(window.begin(), window.end(), window.begin(), 0.0);
  const double scale = 1000 / activity.bin_width.ms() / energy / segments;
  for (size_t k = 0; k < spectrum.values.size(); ++k) {
    const bool has_negative_twin = k > 0 && 2 * k < fourier.size();
    spectrum.values[k] *= has_negative_twin ? 2 * scale : scale;
  }
  return spectrum;
}

double PeakFrequencyHz(const Spectrum& spectrum, double low_hz, double high_hz) {
  double peak_hz = NAN;
  double peak = 0;
  for (size_t k = 0; k < spectrum.values.size(); ++k) {
    const double hz = k * spectrum.step_hz;
    if (hz <= low_hz || hz > high_hz || !(spectrum.values[k] > peak)) continue;
    peak = spectrum.values[k];
    peak_hz = hz;
  }
  return peak_hz;
}

absl::StatusOr<PhaseLag> MeasurePhaseLag(const Activity& a, const Activity& b, int tapers,
                                         double segment_ms) {
  constexpr int kMaxTapers = 1000;
  TRUESPIKE_RETURN_IF_ERROR(analysis::CheckBins(a, b));
  TRUESPIKE_ASSIGN_OR_RETURN(const size_t longest,
                             analysis::BinsWithin(segment_ms, a, "a segment"));
  if (tapers < 1 || tapers > kMaxTapers) {
    return absl::InvalidArgumentError("the number of tapers must be from 1 to 1000");
  }
  const size_t segments = (a.counts.size() - 1) / std::max<size_t>(longest, 1) + 1;
  const size_t length = a.counts.size() / segments;
  if (length < static_cast<size_t>(tapers) + 2) {
    return absl::InvalidArgumentError(absl::StrCat(tapers, " tapers need segments of ", tapers + 2,
                                                   " bins or more, not ", length));
  }
  const Fourier fourier(length);
  std::vector<CrossSpectrum> sums(fourier.size() / 2 + 1);
  for (int order = 0; order < tapers; ++order) {
    const std::vector<double> taper = analysis::SlepianTaper(length, (tapers + 1) / 2.0, order);
    for (size_t segment = 0; segment < segments; ++segment) {
      const std::vector<Complex> x = TaperedTransform(a, segment * length, taper, fourier);
      const std::vector<Complex> y = TaperedTransform(b, segment * length, taper, fourier);
      for (size_t k = 0; k < sums.size(); ++k) {
        sums[k].cross += x[k] * std::conj(y[k]);
        sums[k].power_a += std::norm(x[k]);
        sums[k].power_b += std::norm(y[k]);
      }
    }
  }
  PhaseLag result{Zeros(a, fourier), Zeros(a, fourier)};
  for (size_t k = 0; k < sums.size(); ++k) {
    const double scale = std::sqrt(sums[k].power_a * sums[k].power_b);
    result.lag_rad.values[k] = scale > 0 ? std::arg(sums[k].cross) : NAN;
    result.coherence.values[k] = scale > 0 ? std::abs(sums[k].cross) / scale : NAN;
  }
  return result;
}

}  // namespace truespike
