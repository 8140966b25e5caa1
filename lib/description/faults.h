#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "io/text.h"
#include "truespike/description.h"

namespace truespike::internal {

// Paths of fields, as in "populations[1].layout".
std::string Member(std::string_view path, std::string_view name);
std::string Entry(std::string_view path, size_t index);

// Whether `path` is `outer` or lies inside it.
bool IsWithin(std::string_view path, std::string_view outer);

// The shortest decimal that reads back as `number`.
std::string Decimal(double number);

// The name that `wrong` most likely means, or nothing if none is close.
std::string NearestName(std::string_view wrong, const std::vector<std::string>& names);

// The end of a message about an unknown name: the nearest one, or else the choices.
std::string Suggest(std::string_view wrong, const std::vector<std::string>& names);

// Collects the faults of a description, so that the user sees them all at once.
class Faults {
 public:
  explicit Faults(const Description& description) : description_(description) {}

  template <class... Parts>
  void Add(std::string_view field, const Parts&... cause) {
    if (Admit(field)) lines_.push_back(absl::StrCat(description_.Locate(field), ": ", cause...));
  }

  // For a fault that already says where it is.
  void AddLine(std::string line);

  // Drops later faults within a field, which would only follow from one already reported.
  void Mute(std::string field);

  // Whether further faults are counted but no longer listed.
  bool full() const { return lines_.size() >= kMaxListed; }
  size_t count() const { return count_; }
  const Description& description() const { return description_; }

  absl::Status status() const;

 private:
  static constexpr size_t kMaxListed = 100;

  bool Admit(std::string_view field);

  const Description& description_;
  std::vector<std::string> lines_;
  std::vector<std::string> muted_;
  size_t count_ = 0;
};

}  // namespace truespike::internal
