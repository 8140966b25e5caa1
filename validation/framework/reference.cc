#include "validation/framework/reference.h"

#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "validation/framework/embedded.h"

namespace truespike::validation {

double Reference(const std::string& study, const std::string& quantity) {
  const std::string table(EmbeddedTexts()[study + ".csv"]);
  for (absl::string_view row : absl::StrSplit(table, '\n')) {
    double value = 0;
    if (absl::ConsumePrefix(&row, quantity + ",") && absl::SimpleAtod(row, &value)) return value;
  }
  return NAN;
}

}  // namespace truespike::validation
