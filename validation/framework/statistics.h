#pragma once

#include <vector>

#include "framework/estimate.h"

namespace truespike::validation {

using tools::Estimate;  // NOLINT(misc-unused-using-decls): the studies use them.
using tools::MeanOf;    // NOLINT(misc-unused-using-decls)

// A statistical claim passes within this many standard errors.
inline constexpr double kStandardErrors = 4;

// From the first x to the last, along the line of least squares through independent estimates.
Estimate Rise(const std::vector<double>& x, const std::vector<Estimate>& y);

// Whether it is above 0 by more than kStandardErrors. Never without an error to go by.
bool AboveChance(const Estimate& estimate);

// Whether the rise is above chance, and no step falls by more than 2 standard errors.
bool RisesSteadily(const std::vector<double>& x, const std::vector<Estimate>& y);

// The least difference from one value to the next, which is above 0 if they all rise. NaN if one
// of them is, or if there are not two.
double LeastRise(const std::vector<double>& values);

}  // namespace truespike::validation
