#pragma once

// The arithmetic on a group of point cells. An array holds a row of kCellGroup numbers, one for
// each cell, after another.

#include <cstddef>
#include <span>

#include "models/cells/cell_state.h"

namespace truespike::internal {

inline constexpr size_t kCellGroup = 8;

// The rows of a group's parameters. From kFirstConductance on, each channel has one.
enum GroupRow : size_t { kStepLengthMs, kInverseCapacitancePf, kInjectedPa, kFirstConductance };

// The derivative of the state with respect to the share of the step.
void GroupSlopes(const Cell& cell, const CellRows& rows, const double* parameters,
                 const double* state, double* slopes);

// sum[i] = factors[0] terms[0][i] + factors[1] terms[1][i] + ...
void GroupSum(std::span<const double> factors, const double* const* terms, std::span<double> sum);

// What is known of a step once it has been tried.
struct GroupTrial {
  const double* start;
  const double* start_slopes;
  const double* middle;
  const double* end;
  const double* end_slopes;
  const double* errors;
};

// For each cell, the largest error as a share of what is allowed, which is tolerance (unit +
// |value|) for each row, and the factor for the length of the next try. For each row of the state,
// four rows with the coefficients of the quartic through the step, from the first power on.
void JudgeGroup(const GroupTrial& trial, std::span<const double> units, double tolerance,
                double* excesses, double* factors, double* quartics);

}  // namespace truespike::internal
