// Pseudo-transient continuation: implicit Euler steps that lengthen until they are Newton's. Plain
// iteration oscillates under strong inhibition, and Newton's method alone lands on whichever fixed
// point is near, stable or not.

#include "theory/fixed_point.h"

// In a debug build uBLAS would throw on an ill-conditioned step, which is simply refused here.
#define BOOST_UBLAS_TYPE_CHECK 0

#include <algorithm>
#include <boost/numeric/ublas/lu.hpp>
#include <boost/numeric/ublas/matrix.hpp>
#include <boost/numeric/ublas/vector.hpp>
#include <cmath>
#include <utility>

namespace truespike::theory {
namespace {

namespace ublas = boost::numeric::ublas;
// The default storage of Boost 1.74 does not compile as C++20.
using Matrix = ublas::matrix<double, ublas::row_major, std::vector<double>>;
using Vector = ublas::vector<double, std::vector<double>>;
using Response = std::function<Rates(const Rates&)>;

constexpr int kMaxSteps = 5000;
constexpr double kRunawayHz = 1e12;
constexpr double kTolerance = 1e-11;
constexpr double kNegligibleHz = 1e-4;  // Below this the tolerance is absolute.

struct Point {
  Point(const Response& respond, Rates at) : rates(std::move(at)), response(respond(rates)) {}

  Vector Velocity() const {
    Vector velocity(rates.size());
    for (size_t k = 0; k < rates.size(); ++k) velocity[k] = response[k] - rates[k];
    return velocity;
  }

  bool Settled(double tolerance) const {
    return std::ranges::equal(rates, response, [&](double rate, double answer) {
      return std::abs(answer - rate) <= tolerance * std::max(rate, kNegligibleHz);
    });
  }

  Rates rates;
  Rates response;
};

// The derivative of the response, by forward differences.
Matrix Gains(const Response& respond, const Point& point) {
  const size_t size = point.rates.size();
  Matrix gains(size, size);
  for (size_t column = 0; column < size; ++column) {
    Rates nudged = point.rates;
    const double nudge = 1e-7 * std::max(nudged[column], kNegligibleHz);
    nudged[column] += nudge;
    const Rates response = respond(nudged);
    for (size_t row = 0; row < size; ++row) {
      gains(row, column) = (response[row] - point.response[row]) / nudge;
    }
  }
  return gains;
}

// Empty if the step is so long that it would turn an unstable direction round, which shows in the
// sign of the determinant.
std::optional<Vector> ImplicitStep(const Matrix& gains, Vector velocity, double length) {
  const size_t size = velocity.size();
  Matrix system = -gains;
  for (size_t k = 0; k < size; ++k) system(k, k) += 1 + 1 / length;
  ublas::permutation_matrix<size_t, std::vector<size_t>> pivots(size);
  if (ublas::lu_factorize(system, pivots) != 0) return std::nullopt;
  bool negative = false;
  for (size_t k = 0; k < size; ++k) negative ^= (system(k, k) < 0) != (pivots(k) != k);
  if (negative) return std::nullopt;
  ublas::lu_substitute(system, pivots, velocity);
  return velocity;
}

// Empty if the response is too far from linear over the step.
std::optional<Point> TryStep(const Response& respond, const Point& point, const Matrix& gains,
                             double length) {
  const Vector velocity = point.Velocity();
  const std::optional<Vector> step = ImplicitStep(gains, velocity, length);
  if (!step) return std::nullopt;
  Rates rates = point.rates;
  for (size_t k = 0; k < rates.size(); ++k) rates[k] = std::max(0.0, rates[k] + (*step)[k]);
  Point next(respond, std::move(rates));
  const double surprise = ublas::norm_inf(next.Velocity() - *step / length);
  if (!(surprise <= 0.5 * ublas::norm_inf(velocity))) return std::nullopt;
  return next;
}

}  // namespace

std::optional<Rates> FindFixedPoint(const Response& respond, Rates start) {
  Point point(respond, std::move(start));
  Matrix gains = Gains(respond, point);
  double length = 0.1;
  for (int steps = 0; steps < kMaxSteps && !point.Settled(kTolerance); ++steps) {
    std::optional<Point> next = TryStep(respond, point, gains, length);
    if (!next) {
      // High gains magnify rounding, which no shorter step will remove.
      if (point.Settled(1e3 * kTolerance)) return point.rates;
      length /= 3;
      continue;
    }
    point = *std::move(next);
    if (std::ranges::max(point.rates) > kRunawayHz) return std::nullopt;
    gains = Gains(respond, point);
    length = std::min(2 * length, 1e12);
  }
  if (!point.Settled(kTolerance)) return std::nullopt;
  return point.response;
}

}  // namespace truespike::theory
