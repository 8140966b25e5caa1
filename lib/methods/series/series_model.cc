#include "methods/series/series_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace truespike::internal {

SeriesReceptor::SeriesReceptor(const LaneReceptor& placed) : LaneReceptor(placed) {
  y_from_y[0] = 1;
  x_from_x[0] = 1;
  for (int n = 1; n < kSeriesRows; ++n) {
    y_from_y[n] = -decay_per_ms * y_from_y[n - 1] / n;
    y_from_x[n] = (x_from_x[n - 1] - decay_per_ms * y_from_x[n - 1]) / n;
    x_from_x[n] = -rise_per_ms * x_from_x[n - 1] / n;
  }
  for (size_t n = 0; n < kHalfStepTerms; ++n) {
    y_integral_from_y[n] = y_from_y[n] / static_cast<double>(n + 1);
    y_integral_from_x[n] = y_from_x[n + 1] / static_cast<double>(n + 2);
    x_integral_from_x[n] = x_from_x[n] / static_cast<double>(n + 1);
  }
  // x adds at most n rise^(n-1) |x| to the n-th derivative of y, and n < 1.5^n.
  pace_per_ms = rises() ? 1.5 * rise_per_ms : decay_per_ms;
  rise_ms = rises() ? 1 / rise_per_ms : 0;
  max_step_ms = kLongestStep / pace_per_ms;
  decay_max_step_ms = kLongestStep / decay_per_ms;
}

SeriesModel::SeriesModel(const Neurons& neurons, const LaneLayout& layout)
    : curved(neurons.model->curved()) {
  for (const LaneReceptor& placed : layout.filtered) {
    SeriesReceptor& receptor = receptors.emplace_back(placed);
    least_max_step_ms = std::min(least_max_step_ms, receptor.max_step_ms);
    if (!receptor.blocked()) continue;
    receptor.block_index = static_cast<int>(blocked.size());
    blocked.push_back(receptor);
    // Within this radius the exponential in B keeps a positive real part.
    analytic_radius_mv =
        std::min(analytic_radius_mv, std::numbers::pi / 2 / std::abs(receptor.block.slope_per_mv));
  }
}

}  // namespace truespike::internal
