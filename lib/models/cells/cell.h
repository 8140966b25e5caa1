#pragma once

// What point cells and dendritic cells have beyond other neurons. cells.proto has the equations.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "models/cells/compartments.h"
#include "network/population.h"

namespace truespike::internal {

inline constexpr Range kCalciumRange{0, 1e6};

// base + scale f((V - offset) / slope). For calcium f = c / (c + offset), and a step has f = 0
// or 1.
struct Curve {
  enum class Form { kConstant, kExponential, kSigmoid, kLinoid, kStep, kCalcium };

  Form form = Form::kConstant;
  double base = 0;
  double scale = 0;
  double offset = 0;
  double inverse_slope = 1;
};

struct Gate {
  struct Rates {
    Curve alpha_per_ms;
    Curve beta_per_ms;
  };

  std::string name;
  uint32_t power = 1;
  std::optional<Rates> rates;  // Set unless the next two both are.
  std::optional<Curve> steady_state;
  std::optional<Curve> tau_ms;
  double shift_mv = 0;
  std::optional<double> initial;
};

struct Channel {
  std::string name;
  size_t column = 0;  // Of Neurons::columns, with its conductance in nS.
  double reversal_mv = 0;
  std::vector<Gate> gates;  // Sorted by name.
  bool carries_calcium = false;
};

struct CalciumPool {
  double influx_mmolar_per_pa_ms = 0;
  double rest_mmolar = 0;
  double tau_ms = 1;
};

// Neurons::details
struct Cell {
  bool is_point = false;
  std::vector<Channel> channels;  // Sorted by name.
  CalciumPool calcium;            // It stays at 0 in a cell that has none.
  Compartments compartments;
};

inline const Cell& CellOf(const Neurons& neurons) {
  return std::any_cast<const Cell&>(neurons.details);
}

// The columns of a dendritic cell's passive membrane.
struct PassiveMembrane {
  explicit PassiveMembrane(const Neurons& neurons)
      : capacitance_uf_per_cm2(neurons.Column("capacitance_uf_per_cm2")),
        resistance_kohm_cm2(neurons.Column("resistance_kohm_cm2")),
        leak_reversal_mv(neurons.Column("leak_reversal_mv")),
        axial_resistivity_ohm_cm(neurons.Column("axial_resistivity_ohm_cm")) {}

  using Values = const PerNeuron<double>&;
  Values capacitance_uf_per_cm2, resistance_kohm_cm2, leak_reversal_mv, axial_resistivity_ohm_cm;
};

}  // namespace truespike::internal
