#include "description/faults.h"

#include <algorithm>
#include <charconv>
#include <numeric>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"

namespace truespike::internal {
namespace {

constexpr size_t kMaxCompared = 80;

// Levenshtein's distance.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1])});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string Member(std::string_view path, std::string_view name) {
  return std::string(path).append(path.empty() ? "" : ".").append(name);
}

std::string Entry(std::string_view path, size_t index) {
  return absl::StrCat(std::string(path), "[", index, "]");
}

bool IsWithin(std::string_view path, std::string_view outer) {
  if (!path.starts_with(outer)) return false;
  return path.size() == outer.size() || path[outer.size()] == '.' || path[outer.size()] == '[';
}

std::string Decimal(double number) {
  char text[32];
  return {text, std::to_chars(text, std::end(text), number).ptr};
}

std::string NearestName(std::string_view wrong, const std::vector<std::string>& names) {
  const std::string typed = absl::AsciiStrToLower(std::string(wrong.substr(0, kMaxCompared)));
  std::string nearest;
  size_t least = std::max<size_t>(2, typed.size() / 2) + 1;
  for (const std::string& name : names) {
    const std::string known = absl::AsciiStrToLower(name.substr(0, kMaxCompared));
    size_t distance = EditDistance(typed, known);
    // A forgotten unit or prefix, as in "threshold", is as near as two slips.
    if (typed.size() > 2 && known.find(typed) != std::string::npos) {
      distance = std::min<size_t>(distance, 2);
    }
    if (distance < least) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

std::string Suggest(std::string_view wrong, const std::vector<std::string>& names) {
  constexpr size_t kMaxChoices = 24;
  if (names.empty()) return "; there are none";
  const std::string nearest = NearestName(wrong, names);
  if (!nearest.empty()) return absl::StrCat("; did you mean ", Quoted(nearest), "?");
  if (names.size() > kMaxChoices) return "";
  return absl::StrCat("; the choices are ", absl::StrJoin(names, ", "));
}

void Faults::AddLine(std::string line) {
  ++count_;
  if (!full()) lines_.push_back(std::move(line));
}

void Faults::Mute(std::string field) {
  if (!full()) muted_.push_back(std::move(field));
}

bool Faults::Admit(std::string_view field) {
  ++count_;
  return !full() && std::ranges::none_of(
                        muted_, [&](const std::string& muted) { return IsWithin(field, muted); });
}

absl::Status Faults::status() const {
  if (count_ == 0) return absl::OkStatus();
  std::string message = absl::StrJoin(lines_, "\n");
  if (full() && count_ > lines_.size()) {
    absl::StrAppend(&message, "\nand ", count_ - lines_.size(), " more faults");
  }
  return absl::InvalidArgumentError(message);
}

}  // namespace truespike::internal
