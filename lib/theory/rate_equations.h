#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace truespike::internal::predicting {

using Rates = std::vector<double>;  // In Hz.

// dr_k/dt = respond(k, r) - r_k.
struct RateEquations {
  std::function<double(size_t k, const Rates& rates)> respond;
  std::vector<std::vector<size_t>>
      inputs;  // For each response, the rates it depends on, once each.
};

// The derivative of the responses at a point, as a sparse matrix.
class Gains {
 public:
  // The equations must outlive the object. `responses` are those to `rates`.
  Gains(const RateEquations& equations, Rates rates, const Rates& responses);

  // How the responses change with a small change of the rates.
  Rates Times(const Rates& change) const;

  // How fast the worst small deviation grows: the greatest real part of an eigenvalue, less 1. It
  // is negative at a stable fixed point. Its sign may be wrong within about 0.01 of 0.
  double GrowthRate() const;

 private:
  const std::vector<std::vector<size_t>>* inputs_;
  std::vector<double> values_;  // For each input of each response.
};

double Dot(const Rates& a, const Rates& b);

// Adds factor times `term` to `sum`.
void AddScaled(double factor, const Rates& term, Rates& sum);

// Numbers in [-1, 1) that have no symmetry in common with any network, and are the same at each
// call.
Rates UnevenPattern(size_t size);

}  // namespace truespike::internal::predicting
