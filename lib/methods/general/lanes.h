#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "methods/membrane.h"
#include "network/engine.h"
#include "network/population.h"

namespace truespike::internal {

// A lane holds one neuron while it takes steps. Lanes lie in groups, and a group is a table with a
// row for each quantity, so that a kernel loads one quantity of several neurons as a vector.
inline constexpr size_t kLaneGroup = 8;

// The rows of a group. The rows of the receptors follow these.
enum LaneRow : uint32_t {
  // What a step is to do. The step clears them.
  kStepMs,
  kPinned,  // 1 keeps u as it is, for the refractory period or at a crossing.
  // What a step finds out about the time after it.
  kSafeMs,  // Without input, u stays below 0 for at least this long.
  // The parameters of Membrane.
  kLeak,
  kCurvature,
  kApex,
  kThreshold,
  kInverseCapacitance,
  // The state, which goes on through the rows of the receptors' values.
  kMaxStepMs,  // The longest step that is accurate from here. May be infinite.
  kDrive,
  kU,
  kFirstReceptorRow,
};

// One neuron within a group.
class Lane {
 public:
  explicit Lane(double* first_row) : first_row_(first_row) {}
  double& operator[](size_t row) const { return first_row_[row * kLaneGroup]; }

 private:
  double* first_row_;
};

// A receptor's place in a lane. Its value y is a current or a conductance divided by C:
//
//   dy/dt = x - decay y,   dx/dt = -rise x
//
// An input adds to x if the kernel has a rise, and else to y.
struct LaneReceptor {
  int64_t index = 0;       // Among all receptors.
  uint32_t input_row = 0;  // The sum of the weights that arrive at the end of the step.
  uint32_t y_row = 0;
  uint32_t x_row = 0;  // 0 without a rise.
  double decay_per_ms = 0;
  double rise_per_ms = 0;
  double gain = 1;  // Makes y peak at the weight.
  // Below these, y and x count as 0. That ends a decay, and keeps subnormal numbers out.
  double least_y = 0;
  double least_x = 0;
  bool conductance = false;
  double reversal_mv = 0;
  MagnesiumBlock block;  // With strength 0 if there is none.

  bool rises() const { return x_row != 0; }
  bool blocked() const { return block.strength != 0; }
};

struct LaneLayout {
  explicit LaneLayout(const Neurons& neurons);

  // The lane `index` of consecutive groups.
  Lane LaneAt(double* groups, size_t index) const {
    return Lane(groups + index / kLaneGroup * group_size() + index % kLaneGroup);
  }

  size_t group_size() const { return kLaneGroup * rows; }

  bool has_deltas() const { return !jumps.empty() || !shunts.empty(); }

  void SetParameters(const Membrane& membrane, Lane lane) const;
  NeuronState Read(Lane lane) const;
  void Write(const NeuronState& state, Lane lane) const;  // After SetParameters.

  std::vector<LaneReceptor> filtered;
  std::vector<LaneReceptor> jumps;   // Delta currents.
  std::vector<LaneReceptor> shunts;  // Delta conductances.

  // The state takes the rows [kMaxStepMs, first_input_row). Receptor r has first_input_row + r.
  uint32_t first_input_row = kFirstReceptorRow;
  uint32_t rows = 0;
};

}  // namespace truespike::internal
