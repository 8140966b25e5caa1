#pragma once

#include <array>
#include <vector>

#include "neurons/lanes/lanes.h"

namespace truespike {

// Where u' is linear in u, the remainder has a tight bound and a low order is enough.
inline constexpr int kAffineOrder = 8;
inline constexpr int kGeneralOrder = 12;
inline constexpr int kSeriesRows = kGeneralOrder + 1;

struct SeriesReceptor : LaneReceptor {
  explicit SeriesReceptor(const LaneReceptor& placed);

  // The Taylor coefficients of y and x, from a start at y = 1 or at x = 1.
  std::array<double, kSeriesRows> y_from_y{};
  std::array<double, kSeriesRows> y_from_x{};
  std::array<double, kSeriesRows> x_from_x{};

  // The n-th derivative of y is at most (|y| + |x| rise_ms) pace^n.
  double pace_per_ms = 0;
  double rise_ms = 0;

  // Below this, all that is left of y or of x moves u by less than a rounding.
  double least_y = 0;
  double least_x = 0;

  int block_index = 0;  // Among the receptors with a block.
};

// The constants of the series for one population.
struct SeriesModel {
  SeriesModel(const Neurons& neurons, const LaneLayout& layout);

  bool affine() const { return !quadratic && blocked.empty(); }

  bool quadratic;
  std::vector<SeriesReceptor> receptors;  // All that are filtered.
  std::vector<SeriesReceptor> blocked;

  // For a complex voltage within this of a real one, |B| <= 1 for every block.
  double analytic_radius_mv = 200;
};

}  // namespace truespike
