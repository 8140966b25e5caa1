#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "models/cells/cell_state.h"
#include "network/network.h"

namespace truespike::internal {

// A step that a cell takes on the assumption that no input comes.
struct CellStep {
  // What the step follows from, beside the state at its start.
  double try_ms = 0;  // A stepper with error control lowers it to the length that passed.
  double injected_pa = 0;

  Time length;
  double next_try_ms = 0;
  std::array<double, 5> v_mv{};   // The soma's, as a polynomial in the share of the step.
  const char* failure = nullptr;  // A cause for FiringLog::GiveUp.
};

// The numerical method of a block of cells. A cell's bits depend on no other cell.
class CellStepper {
 public:
  CellStepper(const Neurons& neurons, const Block& block)
      : neurons_(neurons),
        first_(block.first),
        rows_(neurons),
        starts_(size_t{rows_.size} * block.size),
        steps_(block.size) {}
  virtual ~CellStepper() = default;

  // Takes a step from the start of each of these cells, which stays as it is.
  virtual void Step(std::span<const uint16_t> cells) = 0;

  // The state at a span within the cell's step. `state` may be the cell's start.
  virtual void StateAfter(uint16_t cell, Time span, std::span<double> state) const = 0;

  // Of the soma.
  virtual double CapacitancePf(uint16_t cell) const = 0;

  const CellRows& rows() const { return rows_; }
  std::vector<double>& starts() { return starts_; }
  std::span<double> start(size_t cell) { return {&starts_[cell * rows_.size], rows_.size}; }
  std::span<const double> start(size_t cell) const {
    return {&starts_[cell * rows_.size], rows_.size};
  }
  CellStep& step(uint16_t cell) { return steps_[cell]; }

 protected:
  // A decaying value is dropped here, before it becomes a subnormal number, which is slow.
  static constexpr double kNegligible = 1e-100;

  const Neurons& neurons_;
  const uint32_t first_;
  const CellRows rows_;
  std::vector<double> starts_;
  std::vector<CellStep> steps_;
};

std::unique_ptr<CellStepper> MakePointStepper(const Neurons& neurons, const Block& block);
std::unique_ptr<CellStepper> MakeTreeStepper(const Neurons& neurons, const Block& block);

}  // namespace truespike::internal
