#include "commands/sweep/grid.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "framework/flags.h"
#include "truespike/status_macros.h"

namespace truespike::tools::sweep {
namespace {

absl::Status Refuse(const std::string& path, const std::string& cause) {
  return absl::InvalidArgumentError(absl::StrCat("--set ", path, ": ", cause));
}

absl::Status TooMany(const std::string& path) {
  return Refuse(path, absl::StrCat("a sweep has at most ", kMaxRuns, " runs"));
}

// A comma within brackets or quotes belongs to its value, as in "[1, 2],[3, 4]".
std::vector<std::string> SplitValues(const std::string& text) {
  std::vector<std::string> values(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    if (c == '"') quoted = !quoted;
    if (!quoted) depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    if (c == ',' && depth == 0 && !quoted) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
  }
  for (std::string& value : values) absl::StripAsciiWhitespace(&value);
  return values;
}

// Rounds to 14 digits of the range's scale, so that -0.3:0.3:0.1 passes through 0 and 0.1 as typed.
std::string RangeValue(double value, double scale) {
  const int decimals = std::max(0, 13 - static_cast<int>(std::floor(std::log10(scale))));
  std::string text = absl::StrFormat("%.*f", decimals, value);
  if (decimals > 0) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text == "-0" ? "0" : text;
}

absl::Status AppendRange(const std::string& text, Parameter& axis) {
  const std::vector<std::string> parts = Split(text, ':');
  std::vector<double> numbers;
  for (const std::string& part : parts) {
    if (const auto number = AsNumber(part)) numbers.push_back(*number);
  }
  if (parts.size() != 3 || numbers.size() != 3) {
    return Refuse(axis.path, absl::StrCat("\"", text, "\" is not a range FROM:TO:STEP"));
  }
  const double from = numbers[0];
  const double to = numbers[1];
  const double step = numbers[2];
  const double steps = std::floor((to - from) / step + 1e-9);
  if (step == 0 || steps < 0) {
    return Refuse(axis.path, absl::StrCat("the step of \"", text, "\" never leads to its end"));
  }
  if (steps + static_cast<double>(axis.values.size()) >= kMaxRuns) return TooMany(axis.path);
  const double scale = std::max({std::abs(from), std::abs(to), std::abs(step)});
  for (int k = 0; k <= steps; ++k) axis.values.push_back(RangeValue(from + k * step, scale));
  return absl::OkStatus();
}

absl::StatusOr<Parameter> ParseAxis(const std::string& setting) {
  const size_t equals = setting.find('=');
  if (equals == std::string::npos) return Refuse(setting, "expected PATH=V1,V2,...");
  Parameter axis = {.path = setting.substr(0, equals), .values = {}};
  for (const std::string& value : SplitValues(setting.substr(equals + 1))) {
    if (value.empty()) return Refuse(axis.path, "a value is empty");
    const size_t colon = value.find(':');
    if (colon != std::string::npos && AsNumber(value.substr(0, colon))) {
      TRUESPIKE_RETURN_IF_ERROR(AppendRange(value, axis));
    } else {
      axis.values.push_back(value);
    }
  }
  return axis;
}

}  // namespace

std::optional<double> AsNumber(const std::string& text) {
  double number = 0;
  if (!ParseFlag(text, number).ok()) return std::nullopt;
  return number;
}

absl::StatusOr<Grid> Grid::Parse(const std::vector<std::string>& settings, bool together) {
  Grid grid;
  grid.together_ = together;
  for (const std::string& setting : settings) {
    TRUESPIKE_ASSIGN_OR_RETURN(const Parameter axis, ParseAxis(setting));
    if (std::ranges::count(grid.axes_, axis.path, &Parameter::path) > 0) {
      return Refuse(axis.path, "given twice; list all its values in one --set");
    }
    const size_t length = axis.values.size();
    if (together && length > 1 && grid.size_ > 1 && length != grid.size_) {
      return Refuse(axis.path, absl::StrCat("has ", length, " values, but an axis that steps ",
                                            "together with it has ", grid.size_));
    }
    grid.size_ = together ? std::max(grid.size_, length) : grid.size_ * length;
    if (grid.size_ > kMaxRuns) return TooMany(axis.path);
    grid.axes_.push_back(axis);
  }
  return grid;
}

size_t Grid::Index(size_t point, size_t axis) const {
  for (size_t later = axis + 1; !together_ && later < axes_.size(); ++later) {
    point /= axes_[later].values.size();
  }
  return point % axes_[axis].values.size();
}

std::vector<std::string> Grid::Settings(size_t point) const {
  std::vector<std::string> settings;
  settings.reserve(axes_.size());
  for (size_t axis = 0; axis < axes_.size(); ++axis) {
    settings.push_back(absl::StrCat(axes_[axis].path, "=", Value(point, axis)));
  }
  return settings;
}

}  // namespace truespike::tools::sweep
