#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "truespike/analysis.h"

namespace truespike::internal::analysis {

absl::Status CheckWindow(TimeWindow window);

// That it has bins, and that `b` has the same ones.
absl::Status CheckBins(const Activity& a, const Activity& b);

// The whole bins in a span of ms, up to all that the activity has. `what` names it in an error.
absl::StatusOr<size_t> BinsWithin(double span_ms, const Activity& activity,
                                  const std::string& what);

std::vector<double> WithoutMean(std::span<const double> values);

}  // namespace truespike::internal::analysis
