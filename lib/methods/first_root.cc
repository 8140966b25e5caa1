#include "methods/first_root.h"

#include <boost/math/tools/toms748_solve.hpp>
#include <limits>

#include "absl/container/inlined_vector.h"

namespace truespike::internal {
namespace {

using Function = absl::FunctionRef<double(int, double)>;

// The zero between two points at which the signs differ.
double Refine(Function f, int level, double a, double b, double at_a, double at_b) {
  const auto adjacent = [](double low, double high) {
    return high - low <= 2 * std::numeric_limits<double>::epsilon() * high;
  };
  uintmax_t evaluations = 400;  // Every fourth at least halves the bracket.
  const auto [low, high] = boost::math::tools::toms748_solve(
      [&](double t) { return f(level, t); }, a, b, at_a, at_b, adjacent, evaluations);
  return low + (high - low) / 2;
}

}  // namespace

std::optional<double> FirstRoot(int levels, Function f, double begin, double end) {
  // The ends of the interval and, between them, the zeros of all levels done. In exact arithmetic
  // those of the last level would do. But where a level only removes a very fast rate, its zeros
  // are those of the next to within rounding, and only the deeper ones separate them.
  absl::InlinedVector<double, 8> points = {begin, end};
  for (int level = levels - 1; level > 0; --level) {
    double at_a = f(level, begin);
    for (auto b = points.begin() + 1; b != points.end(); ++b) {
      const double at_b = f(level, *b);
      if ((at_a < 0 && at_b > 0) || (at_a > 0 && at_b < 0)) {
        b = points.insert(b, Refine(f, level, b[-1], *b, at_a, at_b)) + 1;
      }
      at_a = at_b;
    }
  }

  double at_a = f(0, begin);
  if (at_a > 0) return begin;
  for (size_t i = 1; i < points.size(); ++i) {
    const double at_b = f(0, points[i]);
    if (at_b > 0) return Refine(f, 0, points[i - 1], points[i], at_a, at_b);
    at_a = at_b;
  }
  return std::nullopt;
}

}  // namespace truespike::internal
