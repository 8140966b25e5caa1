#include "clock/propagator.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/elementary.h"

namespace truespike::internal::stepping {
namespace {

using Matrix = std::array<std::array<double, 3>, 3>;

// A times the span.
Matrix Generator(const Receptor& receptor, double tau_m_ms, double span_ms) {
  return {{{receptor.rises() ? -span_ms / receptor.rise_ms : 0, 0, 0},
           {span_ms, -span_ms / receptor.decay_ms, 0},
           {0, span_ms, -span_ms / tau_m_ms}}};
}

// a b / divisor + diagonal I
Matrix MultiplyAdd(const Matrix& a, const Matrix& b, double divisor, double diagonal) {
  Matrix result{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      for (int k = 0; k < 3; ++k) result[i][j] += a[i][k] * b[k][j] / divisor;
    }
    result[i][i] += diagonal;
  }
  return result;
}

// I + a + a^2 / 2 + ..., by Horner's rule.
Matrix Taylor(const Matrix& a, int order) {
  Matrix sum = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int k = order; k > 0; --k) sum = MultiplyAdd(a, sum, k, 1);
  return sum;
}

KernelState UnitInput(const Receptor& receptor) {
  if (!receptor.rises()) return {.rise = 0, .value = 1};
  // From rise = 1 the value peaks at rise_ms exp(-t / decay_ms), where t / decay_ms is
  // log(1 + x) / x with x = decay_ms / rise_ms - 1.
  const double x = (receptor.decay_ms - receptor.rise_ms) / receptor.rise_ms;
  return {.rise = Exp(x == 0 ? 1 : Log1p(x) / x) / receptor.rise_ms, .value = 0};
}

}  // namespace

Propagator Propagator::Exact(const Receptor& receptor, double tau_m_ms, double span_ms) {
  // Scaling and squaring. With the diagonal within 1/2, 18 terms leave less than a rounding, and
  // the squares add terms of one sign only, so close time constants cancel nowhere.
  const double fastest_ms = std::min(FastestMs(receptor), tau_m_ms);
  int halvings = 0;
  while (std::ldexp(span_ms, -halvings) > fastest_ms / 2) ++halvings;
  Matrix matrix = Taylor(Generator(receptor, tau_m_ms, std::ldexp(span_ms, -halvings)), 18);
  for (int i = 0; i < halvings; ++i) matrix = MultiplyAdd(matrix, matrix, 1, 0);
  return Propagator(matrix);
}

Propagator Propagator::OfOrder(int order, const Receptor& receptor, double span_ms) {
  constexpr double kNoLeak = std::numeric_limits<double>::infinity();
  return Propagator(Taylor(Generator(receptor, kNoLeak, span_ms), order));
}

Impulse::Impulse(const Receptor& receptor)
    : receptor_(&receptor), unit_(UnitInput(receptor)), unit_slope_(KernelSlope(receptor, unit_)) {}

KernelState KernelSlope(const Receptor& receptor, KernelState state) {
  return {.rise = receptor.rises() ? -state.rise / receptor.rise_ms : 0,
          .value = state.rise - state.value / receptor.decay_ms};
}

double FastestMs(const Receptor& receptor) {
  return receptor.rises() ? receptor.rise_ms : receptor.decay_ms;
}

}  // namespace truespike::internal::stepping
