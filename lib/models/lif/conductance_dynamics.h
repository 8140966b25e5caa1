#pragma once

#include <optional>

#include "methods/series/series_dynamics.h"

namespace truespike::internal {

// A LIF with conductances, for which u' is linear in u. It may be as stiff as it likes.
class ConductanceDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  double usual_max_step_ms() const override { return model_.least_max_step_ms; }
  void Speculate(double* groups, std::span<StepSchedule> schedules) override;
  Outlook Search(Lane lane, double horizon_ms) override;
  bool TooStiff(Lane /*lane*/) const override { return false; }

 private:
  // The u that a step would arrive at if there were no threshold.
  double UAfter(Lane lane, double ms);

  std::optional<double> SearchStiff(Lane lane, double begin_ms);
};

}  // namespace truespike::internal
