#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/description.h"
#include "truespike/spike.h"
#include "truespike/theory.h"
#include "validation/framework/statistics.h"

namespace truespike::validation::overcrowding {

// The paper's neuron and its synapse, for theory and simulation alike.
struct Cell {
  theory::Neuron neuron = {
      .tau_m_ms = 17, .v_rest_mv = 0, .v_threshold_mv = 15, .v_reset_mv = 0, .refractory_ms = 2};
  theory::Synapse synapse = {.jump_mv = 0.25};

  Cell WithoutLeak() const;
  Cell WithoutRefractoryPeriod() const;
  Cell WithConductance() const;

  theory::Diffusion DiffusionAt(double rate_hz) const;
};

// The spikes of a cell whose inputs arrive at k spread_ms / inputs.
absl::StatusOr<std::vector<Spike>> RegularResponse(const Cell& cell, int inputs, double spread_ms);

// A network of independent cells, each with its own Poisson input. They start at reset.
absl::StatusOr<Description> PoissonDriven(const Cell& cell, uint32_t cells, double rate_hz,
                                          double duration_ms);

// The paper's cell with inputs that fire at rate_hz, some of them in common volleys.
absl::StatusOr<Description> VolleyDriven(int inputs, int members, double rate_hz, double spread_ms,
                                         double duration_ms);

// The mean passage time under Poisson input, from about so many intervals.
absl::StatusOr<Estimate> SimulatePassageMs(const Cell& cell, double rate_hz, int intervals);

// The rate of the cells over a long run, with an error from the scatter between its parts.
absl::StatusOr<Estimate> SimulateRateHz(const Description& description);

}  // namespace truespike::validation::overcrowding
