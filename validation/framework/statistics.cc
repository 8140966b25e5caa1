#include "validation/framework/statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace truespike::validation {

Estimate Rise(const std::vector<double>& x, const std::vector<Estimate>& y) {
  const double centre = MeanOf(x).mean;
  double squares = 0;
  double products = 0;
  double variance = 0;
  for (size_t k = 0; k < x.size(); ++k) {
    squares += std::pow(x[k] - centre, 2);
    products += (x[k] - centre) * y[k].mean;
    variance += std::pow((x[k] - centre) * y[k].standard_error, 2);
  }
  const double scale = (x.back() - x.front()) / squares;
  return {scale * products, scale * std::sqrt(variance)};
}

bool AboveChance(const Estimate& estimate) {
  return estimate.standard_error > 0 && estimate.mean > kStandardErrors * estimate.standard_error;
}

bool RisesSteadily(const std::vector<double>& x, const std::vector<Estimate>& y) {
  const auto falls = [](const Estimate& from, const Estimate& to) {
    return from.mean - to.mean > 2 * std::hypot(from.standard_error, to.standard_error);
  };
  return AboveChance(Rise(x, y)) && std::ranges::adjacent_find(y, falls) == y.end();
}

double LeastRise(const std::vector<double>& values) {
  std::vector<double> rises(values.size());
  std::adjacent_difference(values.begin(), values.end(), rises.begin());
  if (rises.size() < 2 || std::ranges::any_of(rises, [](double r) { return std::isnan(r); })) {
    return NAN;
  }
  return *std::min_element(rises.begin() + 1, rises.end());
}

}  // namespace truespike::validation
