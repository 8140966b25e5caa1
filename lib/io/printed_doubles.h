#pragma once

// Programs print doubles with more digits than they mean: numpy.savetxt writes 8.3 as
// 8.300000000000000711e+00. Such a number stands for the shortest decimal of its double.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace truespike::internal {

// Any shorter decimal is the shortest of its double.
inline constexpr size_t kFewestPrintedDigits = 16;

// The shortest decimal of a double, if `decimal` is that double rounded to 16 or more digits.
std::optional<std::string> ShortestOfPrintedDouble(std::string_view decimal);

// Whether it has no exponent and at most 15 decimals, like the exact times that truespike writes.
// Many of those are rounded doubles too, so only the whole column can tell what such a number
// means.
bool HasFormOfExactTime(std::string_view decimal);

// Tells a column of doubles, as %.17g prints them, from one of exact times.
class ColumnSurvey {
 public:
  // False once further numbers are of no use.
  bool Add(std::string_view decimal);
  bool HoldsDoubles() const;

 private:
  bool all_have_15_decimals_ = true;
  bool all_are_doubles_ = true;
  int64_t numbers_ = 0;
  int long_numbers_ = 0;
  int unlike_exact_times_ = 0;  // Among the long numbers.
};

}  // namespace truespike::internal
