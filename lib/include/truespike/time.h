#pragma once

#include <compare>
#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

#include "absl/numeric/int128.h"

namespace truespike {

// An instant or a span: a whole number of attoseconds (1e-15 ms). Sums are exact.
class Time {
 public:
  static constexpr int64_t kAttosecondsPerMs = 1'000'000'000'000'000;
  // The largest magnitude that FromMs and Parse accept, about 30,000 years.
  static constexpr double kMaxMs = 1e15;

  constexpr Time() = default;

  static constexpr Time FromAttoseconds(absl::int128 count) { return Time(count); }

  // The shortest decimal that prints as `ms`, so that 0.1 + 0.2 is 0.3. Digits below an attosecond
  // round half to even. Empty if `ms` is not finite or is beyond kMaxMs.
  static std::optional<Time> FromMs(double ms);

  // Reads a decimal such as "12.5" or "-1.25e-3", in units of 10^unit_exponent ms (3 for seconds),
  // without passing through a double. Empty if the text is anything else or is beyond kMaxMs.
  static std::optional<Time> Parse(std::string_view text, int unit_exponent = 0);

  // Later than every time of a run. Adding a legal time to it does not overflow.
  static constexpr Time Never() { return Time(absl::MakeInt128(int64_t{1} << 56, 0)); }

  constexpr absl::int128 attoseconds() const { return count_; }

  // A lossy view, good to two roundings.
  double ms() const {
    const auto low = static_cast<int64_t>(count_);
    const double count = low == count_ ? static_cast<double>(low) : static_cast<double>(count_);
    return count / static_cast<double>(kAttosecondsPerMs);
  }

  // Milliseconds with all 15 decimals.
  std::string ToString() const;

  constexpr Time& operator+=(Time span) { return *this = *this + span; }
  constexpr Time& operator-=(Time span) { return *this = *this - span; }
  friend constexpr Time operator+(Time a, Time b) { return Time(a.count_ + b.count_); }
  friend constexpr Time operator-(Time a, Time b) { return Time(a.count_ - b.count_); }
  friend Time operator*(Time span, int64_t times) { return Time(span.count_ * times); }

  friend constexpr bool operator==(Time a, Time b) { return a.count_ == b.count_; }
  friend constexpr bool operator<(Time a, Time b) { return a.count_ < b.count_; }
  friend constexpr bool operator>(Time a, Time b) { return b < a; }
  friend constexpr bool operator<=(Time a, Time b) { return !(b < a); }
  friend constexpr bool operator>=(Time a, Time b) { return !(a < b); }
  friend constexpr std::strong_ordering operator<=>(Time a, Time b) {
    if (a == b) return std::strong_ordering::equal;
    return a < b ? std::strong_ordering::less : std::strong_ordering::greater;
  }

 private:
  explicit constexpr Time(absl::int128 count) : count_(count) {}

  absl::int128 count_ = 0;
};

std::ostream& operator<<(std::ostream& out, Time time);

}  // namespace truespike
