#include "analysis/tapers.h"

#include <cmath>
#include <numbers>
#include <numeric>

// The tapers are the eigenvectors of a symmetric tridiagonal matrix, by falling eigenvalue
// (Slepian, Bell System Technical Journal 57:1371, 1978). The eigenvalues are well apart, so
// bisection and inverse iteration find one taper in time proportional to its length. LAPACK would
// do the same, at the price of a Fortran runtime in every host.

namespace truespike::internal::analysis {
namespace {

struct Tridiagonal {
  std::vector<double> diagonal;
  std::vector<double> beside;  // beside[i] joins i - 1 and i, so beside[0] is 0.
};

Tridiagonal SlepianMatrix(size_t length, double half_bandwidth) {
  const auto n = static_cast<double>(length);
  const double cosine = std::cos(2 * std::numbers::pi * half_bandwidth / n);
  Tridiagonal matrix;
  for (size_t i = 0; i < length; ++i) {
    const double from_centre = (n - 1) / 2 - i;
    matrix.diagonal.push_back(from_centre * from_centre * cosine);
    matrix.beside.push_back(i * (n - i) / 2);
  }
  return matrix;
}

// Factors matrix - shift as L D L^T and stores D. By Sylvester's law of inertia the number of
// positive pivots, which it returns, is that of the eigenvalues above the shift.
size_t Factor(const Tridiagonal& matrix, double shift, std::vector<double>& pivots) {
  const double least_pivot = 1e-17 * matrix.diagonal.size() * matrix.diagonal.size();
  size_t positive = 0;
  double pivot = 1;
  for (size_t i = 0; i < pivots.size(); ++i) {
    pivot = matrix.diagonal[i] - shift - matrix.beside[i] * matrix.beside[i] / pivot;
    if (std::abs(pivot) < least_pivot) pivot = -least_pivot;
    pivots[i] = pivot;
    positive += pivot > 0;
  }
  return positive;
}

// Replaces x with (L D L^T)^-1 x, scaled to unit length.
void SolveAndScale(const Tridiagonal& matrix, const std::vector<double>& pivots,
                   std::vector<double>& x) {
  const size_t n = x.size();
  for (size_t i = 1; i < n; ++i) x[i] -= matrix.beside[i] / pivots[i - 1] * x[i - 1];
  x[n - 1] /= pivots[n - 1];
  for (size_t i = n - 1; i > 0; --i)
    x[i - 1] = (x[i - 1] - matrix.beside[i] * x[i]) / pivots[i - 1];
  const double norm = std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
  for (double& value : x) value /= norm;
}

}  // namespace

std::vector<double> SlepianTaper(size_t length, double half_bandwidth, size_t order) {
  constexpr int kBisections = 48;  // Stops short of the eigenvalue, where the matrix is singular.
  constexpr int kIterations = 4;
  const Tridiagonal matrix = SlepianMatrix(length, half_bandwidth);
  std::vector<double> pivots(length);
  double high = static_cast<double>(length) * length / 2;  // Beyond Gershgorin's bound.
  double low = -high;
  for (int i = 0; i < kBisections; ++i) {
    const double middle = (low + high) / 2;
    (Factor(matrix, middle, pivots) > order ? low : high) = middle;
  }
  // A start that is neither even nor odd has a share of every taper.
  std::vector<double> taper(length);
  taper[length / 2] = 1;
  for (size_t i = 0; i < length; ++i) taper[i] += 1.0 / (i + 2);
  for (int i = 0; i < kIterations; ++i) SolveAndScale(matrix, pivots, taper);
  return taper;
}

}  // namespace truespike::internal::analysis
