#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "methods/general/dynamics.h"

namespace truespike::internal {

// Linear neurons in closed form, for any kernels, time constants and parameters.
class LinearDynamics final : public Dynamics {
 public:
  explicit LinearDynamics(const Neurons& neurons);

  void Step(double* groups, size_t count) override;
  double usual_max_step_ms() const override { return INFINITY; }
  void Speculate(double* groups, std::span<StepSchedule> schedules) override;
  Outlook Search(Lane lane, double horizon_ms) override;

 private:
  class Trajectory;

  // The Rolle chain of u is u, then u' + leak u = drive + sum of y, then the derivative of that,
  // and so on with one rate of the receptors removed at each level. From the third on, each level
  // is a weighted sum of the receptors' rows, with these weights.
  std::vector<std::vector<double>> chain_;
  double fastest_rate_ = 0;                     // Of the receptors, per ms.
  std::array<std::vector<double>, 3> scratch_;  // One group of lanes each.
};

}  // namespace truespike::internal
