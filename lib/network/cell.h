#pragma once

// What point cells and dendritic cells have beyond other neurons. cells.proto has the equations.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "network/compartments.h"
#include "network/per_neuron.h"

namespace truespike {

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
  PerNeuron<double> conductance_ns;
  double reversal_mv = 0;
  std::vector<Gate> gates;  // Sorted by name.
  bool carries_calcium = false;
};

struct CalciumPool {
  double influx_mmolar_per_pa_ms = 0;
  double rest_mmolar = 0;
  double tau_ms = 1;
};

struct Cell {
  PerNeuron<double> hysteresis_mv;
  std::vector<Channel> channels;  // Sorted by name.
  CalciumPool calcium;            // It stays at 0 in a cell that has none.

  double tolerance = 0;  // Of a point cell. The rest is of a dendritic one.

  Compartments compartments;
  PerNeuron<double> capacitance_uf_per_cm2;
  PerNeuron<double> resistance_kohm_cm2;
  PerNeuron<double> leak_reversal_mv;
  PerNeuron<double> axial_resistivity_ohm_cm;
};

}  // namespace truespike
