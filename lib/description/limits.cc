#include "description/limits.h"

#include "absl/strings/str_cat.h"

namespace truespike::internal {

std::string Range::ToString() const {
  return absl::StrCat("from ", low, " to ", high, or_infinite ? ", or inf" : "");
}

}  // namespace truespike::internal
