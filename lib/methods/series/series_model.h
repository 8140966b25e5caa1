#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "methods/general/lanes.h"

namespace truespike::internal {

// A step times the fastest rate at work is at most this. All orders are chosen for it.
inline constexpr double kLongestStep = 0.15;

inline constexpr int kAffineOrder = 14;  // Where u' is linear in u.
inline constexpr int kGeneralOrder = 12;
inline constexpr int kSeriesRows = kAffineOrder + 1;

// Of the series that go over half a step.
inline constexpr size_t kHalfStepTerms = 8;
using HalfStepSeries = std::array<double, kHalfStepTerms>;

struct SeriesReceptor : LaneReceptor {
  explicit SeriesReceptor(const LaneReceptor& placed);

  // The Taylor coefficients of y and x, from a start at y = 1 or at x = 1.
  std::array<double, kSeriesRows> y_from_y{};
  std::array<double, kSeriesRows> y_from_x{};
  std::array<double, kSeriesRows> x_from_x{};

  // Those of their integrals, divided by t, t^2 and t.
  HalfStepSeries y_integral_from_y{};
  HalfStepSeries y_integral_from_x{};
  HalfStepSeries x_integral_from_x{};

  // The n-th derivative of y is at most (|y| + |x| rise_ms) pace^n.
  double pace_per_ms = 0;
  double rise_ms = 0;
  double max_step_ms = 0;        // kLongestStep / pace
  double decay_max_step_ms = 0;  // The same once x is 0, when the pace is the rate of decay.

  int block_index = 0;  // Among the receptors with a block.
};

// The constants of the series for one population.
struct SeriesModel {
  SeriesModel(const Neurons& neurons, const LaneLayout& layout);

  bool curved;
  std::vector<SeriesReceptor> receptors;  // All that are filtered.
  std::vector<SeriesReceptor> blocked;

  double least_max_step_ms = INFINITY;  // Of the receptors.

  // For a complex voltage within this of a real one, |B| <= 1 for every block.
  double analytic_radius_mv = 200;
};

}  // namespace truespike::internal
