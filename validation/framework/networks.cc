#include "validation/framework/networks.h"

#include "absl/strings/str_format.h"
#include "truespike/output.h"
#include "truespike/status_macros.h"
#include "validation/framework/embedded.h"

namespace truespike::validation {

absl::StatusOr<Description> Example(const std::string& name, const Settings& settings) {
  const auto texts = EmbeddedTexts();
  const auto found = texts.find(name + ".txtpb");
  if (found == texts.end()) return absl::InternalError("there is no example " + name);
  return FromText(found->second, settings);
}

absl::StatusOr<Description> FromText(std::string_view text, const Settings& settings) {
  TRUESPIKE_ASSIGN_OR_RETURN(Description description, Description::FromText(text));
  for (const auto& [path, value] : settings) {
    // A field of whole numbers takes "100000" but not "1e+05".
    const std::string whole = absl::StrFormat("%.0f", value);
    TRUESPIKE_RETURN_IF_ERROR(
        description.Set(path, std::stod(whole) == value ? whole : FormatNumber(value)));
  }
  return description;
}

absl::StatusOr<Simulation> CreateOnOneThread(const Description& description) {
  return Simulation::Create(description, {.clock = std::nullopt, .threads = 1});
}

}  // namespace truespike::validation
