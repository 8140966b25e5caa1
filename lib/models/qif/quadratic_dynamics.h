#pragma once

#include "methods/series/series_dynamics.h"

namespace truespike::internal {

// A QIF without a magnesium block.
class QuadraticDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  double usual_max_step_ms() const override { return model_.least_max_step_ms; }
  void Speculate(double* groups, std::span<StepSchedule> schedules) override;
  Outlook Search(Lane lane, double horizon_ms) override;
};

}  // namespace truespike::internal
