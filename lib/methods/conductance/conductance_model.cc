#include "methods/conductance/conductance_model.h"

#include <algorithm>

namespace truespike::internal {
namespace {

constexpr size_t kTaylorTerms = 20;
using Taylor = std::array<double, kTaylorTerms>;

// A shorter polynomial that stays close to a Taylor series on [0, end]. Each term that is dropped
// is traded for a Chebyshev polynomial, which is smaller there by a factor of 2^(2 n - 1).
template <size_t kTerms>
std::array<double, kTerms> Economise(Taylor series, double end) {
  for (size_t n = kTaylorTerms - 1; n >= kTerms; --n) {
    double term = series[n];
    for (size_t k = n; k > 0; --k) {
      term *= -end * static_cast<double>(k * (2 * k - 1)) /
              static_cast<double>(2 * (n + k - 1) * (n - k + 1));
      series[k - 1] -= term;
    }
  }
  std::array<double, kTerms> kept{};
  std::copy_n(series.begin(), kTerms, kept.begin());
  return kept;
}

void ExpandIntegrals(double longest_ms, ConductanceModel::Receptor& receptor) {
  Taylor y_integral_from_y{};
  Taylor y_integral_from_x{};
  Taylor x_integral_from_x{};
  double y_from_y = 1;  // The coefficients of t^n.
  double y_from_x = 0;
  double x_from_x = 1;
  for (size_t n = 0; n < kTaylorTerms; ++n) {
    const auto next = static_cast<double>(n + 1);
    y_integral_from_y[n] = y_from_y / next;
    x_integral_from_x[n] = x_from_x / next;
    y_from_x = (x_from_x - receptor.decay_per_ms * y_from_x) / next;
    y_integral_from_x[n] = y_from_x / (next + 1);
    y_from_y *= -receptor.decay_per_ms / next;
    x_from_x *= -receptor.rise_per_ms / next;
  }
  constexpr size_t kTerms = std::tuple_size_v<ConductanceModel::ReceptorSeries>;
  receptor.y_integral_from_y = Economise<kTerms>(y_integral_from_y, longest_ms);
  receptor.y_integral_from_x = Economise<kTerms>(y_integral_from_x, longest_ms);
  receptor.x_integral_from_x = Economise<kTerms>(x_integral_from_x, longest_ms);
}

}  // namespace

ConductanceModel::ConductanceModel(const Neurons& neurons, bool prefers_short_steps)
    : width(neurons.receptors.size() <= 2 ? 2 : kMostReceptors) {
  for (size_t r = 0; r < neurons.receptors.size(); ++r) {
    const internal::Receptor& given = neurons.receptors[r];
    Receptor& receptor = receptors[r];
    receptor.decay_per_ms = 1 / given.decay_ms;
    receptor.reversal_mv = given.reversal_mv.value_or(0);
    if (given.rises()) {
      rises = true;
      receptor.rise_per_ms = 1 / given.rise_ms;
      receptor.to_x = given.RiseGainPerMs();
    } else {
      receptor.to_y = 1;
    }
    fastest_per_ms = std::max({fastest_per_ms, receptor.decay_per_ms, receptor.rise_per_ms});
  }
  short_steps = prefers_short_steps && width == 2 && !rises;
  for (size_t r = neurons.receptors.size(); r < width; ++r) {
    receptors[r].reversal_mv = receptors[r - 1].reversal_mv;
  }
  for (size_t r = 0; r < width; ++r) {
    Receptor& receptor = receptors[r];
    receptor.above_last_mv = receptor.reversal_mv - receptors[width - 1].reversal_mv;
    receptor.like_first =
        r >= neurons.receptors.size() || (receptor.decay_per_ms == receptors[0].decay_per_ms &&
                                          receptor.rise_per_ms == receptors[0].rise_per_ms);
    ExpandIntegrals(kLongStep / 4 / fastest_per_ms, receptor);
  }

  Taylor taylor = {-1};
  for (size_t n = 1; n < kTaylorTerms; ++n) taylor[n] = -taylor[n - 1] / static_cast<double>(n + 1);
  loss = Economise<std::tuple_size_v<LossSeries>>(taylor, kLongStep / 2);
}

}  // namespace truespike::internal
