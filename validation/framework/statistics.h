#pragma once

#include "framework/estimate.h"

namespace truespike::validation {

using tools::Estimate;  // NOLINT(misc-unused-using-decls): the studies use them.
using tools::MeanOf;    // NOLINT(misc-unused-using-decls)

// A statistical claim passes within this many standard errors.
inline constexpr double kStandardErrors = 4;

}  // namespace truespike::validation
