#pragma once

#include <span>
#include <string>

namespace truespike::tools {

// The mean of independent samples.
struct Estimate {
  double mean = 0;
  double standard_error = 0;  // 0 for one sample.

  // The distance from `expected`, in standard errors.
  double Deviation(double expected) const;

  // Such as "7.4262 +- 0.0011".
  std::string ToString() const;
};

Estimate MeanOf(std::span<const double> samples);

}  // namespace truespike::tools
