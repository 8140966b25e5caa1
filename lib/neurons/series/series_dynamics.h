#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "hwy/aligned_allocator.h"
#include "neurons/lanes/dynamics.h"
#include "neurons/series/series_model.h"

namespace truespike {

// Neurons without a closed form, by series with a bounded remainder. docs/exactness.md derives the
// bounds.
std::unique_ptr<Dynamics> MakeSeriesDynamics(const Neurons& neurons);

class SeriesDynamics : public Dynamics {
 public:
  explicit SeriesDynamics(const Neurons& neurons);

  bool TooStiff(Lane lane) const override;

 protected:
  // A lane for a search to work on. There is only one.
  Lane CopyOf(Lane lane);

  SeriesModel model_;
  // Rows of kLaneGroup: 8 for each receptor, and three series for each that has a block.
  hwy::AlignedFreeUniquePtr<double[]> scratch_;

 private:
  std::vector<double> copy_;
};

// A LIF with conductances, for which u' is linear in u. It may be as stiff as it likes.
class ConductanceDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  double usual_reach_ms() const override { return model_.least_reach_ms; }
  void Sprint(double* groups, std::span<Heat> heats) override;
  Outlook Search(Lane lane, double horizon_ms) override;
  bool TooStiff(Lane /*lane*/) const override { return false; }

 private:
  // The u that a step would arrive at if there were no threshold.
  double UAfter(Lane lane, double ms);

  std::optional<double> SearchStiff(Lane lane, double begin_ms);
};

// A QIF without a block.
class QuadraticDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  double usual_reach_ms() const override { return model_.least_reach_ms; }
  void Sprint(double* groups, std::span<Heat> heats) override;
  Outlook Search(Lane lane, double horizon_ms) override;
};

// Either model with a magnesium block, by the Taylor series of u itself.
class BlockedDynamics final : public SeriesDynamics {
 public:
  using SeriesDynamics::SeriesDynamics;

  void Step(double* groups, size_t count) override;
  Outlook Search(Lane lane, double horizon_ms) override;
};

}  // namespace truespike
