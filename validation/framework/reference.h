#pragma once

#include <string>

namespace truespike::validation {

// A value of validation/reference/<study>.csv, which truespike-reference makes. A quantity that
// the table lacks is NaN, which fails any claim.
double Reference(const std::string& study, const std::string& quantity);

}  // namespace truespike::validation
