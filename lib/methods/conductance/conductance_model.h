#pragma once

#include <array>
#include <cstddef>

#include "network/population.h"

namespace truespike::internal {

// The constants of the conductance method for one population. With u = V - threshold,
//
//   du/dt = J - A u,   J = drive + the sum of pull y,   A = leak + the sum of y
//
// where y is a conductance over C, and the pull is its reversal potential as u. dy/dt = x - decay y
// and dx/dt = -rise x, with x = 0 for an exponential kernel.
struct ConductanceModel {
  static constexpr size_t kMostReceptors = 4;

  // The longest step of either kind, times the sum of the rates at work. docs/exactness.md gives
  // their errors.
  static constexpr double kLongStep = 1.1;
  static constexpr double kShortStep = 0.2;

  // Polynomials in the length of a part of a step, or in the integral of A over it.
  using ReceptorSeries = std::array<double, 8>;
  using LossSeries = std::array<double, 10>;

  struct Receptor {
    double decay_per_ms = 0;
    double rise_per_ms = 0;
    double reversal_mv = 0;
    double above_last_mv = 0;  // Its reversal potential less that of receptor width - 1.
    // What a weight of 1 adds to y C and to x C.
    double to_y = 0;
    double to_x = 0;
    // The integrals over t from a start at y = 1 or at x = 1, divided by t, t^2 and t.
    ReceptorSeries y_integral_from_y{};
    ReceptorSeries y_integral_from_x{};
    ReceptorSeries x_integral_from_x{};
    bool like_first = false;  // It has the rates of receptor 0.
  };

  // Short steps are cheaper, which pays if the next input nearly always comes within one.
  ConductanceModel(const Neurons& neurons, bool prefers_short_steps);

  size_t width;  // 2 or 4. The receptors beyond the population's own stay at 0.
  bool rises = false;
  bool short_steps = false;  // Only for two exponential kernels.
  std::array<Receptor, kMostReceptors> receptors;
  double fastest_per_ms = 0;  // Of the receptors.
  LossSeries loss{};          // (exp(-G) - 1) / G
};

}  // namespace truespike::internal
