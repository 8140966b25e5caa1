#pragma once

// What counts as meeting the paper. Rates are held against those of truespike-reference, since the
// printed parameters give higher ones than the paper reports.

#include "validation/framework/report.h"

namespace truespike::validation::two_columns {

inline constexpr double kRateTolerance = 0.04;

// For modulation ratios over the narrow range of W.
inline constexpr Band kExcitatoryBand = {0, 0.05};
inline constexpr Band kInhibitoryBand = {0.06, 0.12};
inline constexpr Band kSynchronyBand = {0.4, 1};

// QIF cells have the ends of the supplement's ranges, where those lie further out.
inline constexpr Band kQifExcitatoryBand = {0, 0.06};
inline constexpr Band kQifInhibitoryBand = {0.06, 0.16};
inline constexpr Band kQifSynchronyBand = {0.26, 1};

// Below this input the cells barely fire, and results are reported without a verdict.
inline constexpr double kLeastJudgedHz = 200;

}  // namespace truespike::validation::two_columns
