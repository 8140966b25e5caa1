#include "theory/rate_equations.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.h"

namespace truespike::internal::predicting {
namespace {

// Returns the length that the vector had.
double Normalize(Rates& vector) {
  const double length = std::sqrt(Dot(vector, vector));
  for (double& part : vector) part /= length;
  return length;
}

}  // namespace

// By forward differences.
Gains::Gains(const RateEquations& equations, Rates rates, const Rates& responses)
    : inputs_(&equations.inputs) {
  for (size_t k = 0; k < rates.size(); ++k) {
    for (const size_t input : equations.inputs[k]) {
      const double rate_hz = rates[input];
      const double nudge_hz = 1e-7 * std::max(rate_hz, 1e-2);
      rates[input] += nudge_hz;
      values_.push_back((equations.respond(k, rates) - responses[k]) / nudge_hz);
      rates[input] = rate_hz;
    }
  }
}

Rates Gains::Times(const Rates& change) const {
  Rates product(change.size());
  auto value = values_.begin();
  for (size_t k = 0; k < product.size(); ++k) {
    for (const size_t input : (*inputs_)[k]) product[k] += *value++ * change[input];
  }
  return product;
}

// Follows a deviation under the linear equations, by Taylor steps of fourth order. A stable network
// may amplify it for a while, so only the second half of the time counts.
double Gains::GrowthRate() const {
  constexpr double kDuration = 400;
  constexpr double kMostSteps = 1e6;
  constexpr double kLogOfVanished = -25;
  double bound = 1;  // On the eigenvalues: the greatest sum over a row.
  auto value = values_.begin();
  for (const std::vector<size_t>& row : *inputs_) {
    double sum = 0;
    for (size_t k = 0; k < row.size(); ++k) sum += std::abs(*value++);
    bound = std::max(bound, sum);
  }
  const double length = 0.5 / bound;
  const auto half = static_cast<int>(std::min(kDuration / length, kMostSteps) / 2);
  Rates deviation = UnevenPattern(inputs_->size());
  Normalize(deviation);
  double log_size = 0;
  double log_size_at_half = 0;
  for (int step = 1; step <= 2 * half; ++step) {
    Rates term = deviation;
    double factor = 1;
    for (int order = 1; order <= 4; ++order) {
      term = Times(term);
      factor *= length / order;
      AddScaled(factor, term, deviation);
    }
    log_size += std::log(Normalize(deviation)) - length;
    if (log_size < kLogOfVanished) return log_size / (step * length);
    if (step == half) log_size_at_half = log_size;
  }
  return (log_size - log_size_at_half) / (half * length);
}

double Dot(const Rates& a, const Rates& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void AddScaled(double factor, const Rates& term, Rates& sum) {
  for (size_t k = 0; k < sum.size(); ++k) sum[k] += factor * term[k];
}

Rates UnevenPattern(size_t size) {
  RandomStream stream{RandomKey()};
  Rates pattern(size);
  for (double& part : pattern) part = 2 * stream.Uniform() - 1;
  return pattern;
}

}  // namespace truespike::internal::predicting
