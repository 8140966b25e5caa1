#include "framework/estimate.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_format.h"

namespace truespike::tools {

double Estimate::Deviation(double expected) const {
  return mean == expected ? 0 : std::abs(mean - expected) / standard_error;
}

std::string Estimate::ToString() const {
  if (!std::isnormal(standard_error)) return absl::StrFormat("%.4g", mean);
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(standard_error))));
  return absl::StrFormat("%.*f +- %.*f", decimals, mean, decimals, standard_error);
}

Estimate MeanOf(std::span<const double> samples) {
  const auto count = static_cast<double>(samples.size());
  const double mean = std::accumulate(samples.begin(), samples.end(), 0.0) / count;
  double squares = 0;
  for (const double sample : samples) squares += (sample - mean) * (sample - mean);
  return {mean, count > 1 ? std::sqrt(squares / (count - 1) / count) : 0};
}

}  // namespace truespike::tools
