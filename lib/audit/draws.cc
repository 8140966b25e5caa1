#include "audit/draws.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "description/fields.h"

namespace truespike::internal::audit {
namespace {

constexpr std::array<std::string_view, 6> kDrawn = {
    "uniform",        "normal",          "pairwise_bernoulli",
    "fixed_indegree", "fixed_outdegree", "fixed_total_number"};

std::optional<std::string> Search(const Message& message, const std::string& prefix) {
  const auto& reflection = *message.GetReflection();
  std::vector<const Field*> fields;
  reflection.ListFields(message, &fields);
  for (const Field* field : fields) {
    if (field->type() != Field::TYPE_MESSAGE) continue;
    std::string path = absl::StrCat(prefix, field->name());
    if (std::ranges::count(kDrawn, field->name()) > 0) return path;
    if (!field->is_repeated()) {
      if (auto found = Search(reflection.GetMessage(message, field), path + ".")) return found;
      continue;
    }
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      const Message& entry = reflection.GetRepeatedMessage(message, field, i);
      if (auto found = Search(entry, absl::StrCat(path, "[", i, "]."))) return found;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> FirstDrawnField(const Description& description) {
  return Search(description.message(), "");
}

}  // namespace truespike::internal::audit
