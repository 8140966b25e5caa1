#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace truespike::tools::sweep {

// Points times trials.
inline constexpr size_t kMaxRuns = 1'000'000;

struct Parameter {
  std::string path;
  std::vector<std::string> values;  // As typed, for Description::Set.
};

// Empty unless all of the text is one finite number.
std::optional<double> AsNumber(const std::string& text);

// The points of a sweep. Crossed axes count as digits do: the last changes fastest.
class Grid {
 public:
  // Each setting is PATH=V1,V2,..., where a value may be a range FROM:TO:STEP. Axes that step
  // `together` have one length, apart from those with a single value.
  static absl::StatusOr<Grid> Parse(const std::vector<std::string>& settings, bool together);

  size_t size() const { return size_; }
  bool together() const { return together_; }
  const std::vector<Parameter>& axes() const { return axes_; }

  // Which value of an axis a point has.
  size_t Index(size_t point, size_t axis) const;
  const std::string& Value(size_t point, size_t axis) const {
    return axes_[axis].values[Index(point, axis)];
  }

  // PATH=VALUE for each axis.
  std::vector<std::string> Settings(size_t point) const;

 private:
  std::vector<Parameter> axes_;
  bool together_ = false;
  size_t size_ = 1;
};

}  // namespace truespike::tools::sweep
