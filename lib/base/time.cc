#include "truespike/time.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <ostream>

namespace truespike {
namespace {

constexpr int kDecimals = 15;
constexpr int kMaxDigits = 31;  // Of a count of attoseconds up to kMaxMs.

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// Removes a leading sign, and tells whether it was a minus.
bool TakeSign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits =
      text.substr(0, std::find_if_not(text.begin(), text.end(), IsDigit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

// Reads all of `text` as "e-12" or as nothing. A huge exponent saturates.
std::optional<int64_t> ParseExponent(std::string_view text) {
  if (text.empty()) return 0;
  if (text[0] != 'e' && text[0] != 'E') return std::nullopt;
  text.remove_prefix(1);
  const bool negative = TakeSign(text);
  const std::string_view digits = TakeDigits(text);
  if (digits.empty() || !text.empty()) return std::nullopt;
  int64_t value = 0;
  for (const char c : digits) value = std::min(value * 10 + (c - '0'), int64_t{1} << 40);
  return negative ? -value : value;
}

}  // namespace

std::optional<Time> Time::Parse(std::string_view text, int unit_exponent) {
  const bool negative = TakeSign(text);
  const std::string_view whole = TakeDigits(text);
  std::string_view fraction;
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    fraction = TakeDigits(text);
  }
  const std::optional<int64_t> exponent = ParseExponent(text);
  if (!exponent || (whole.empty() && fraction.empty())) return std::nullopt;

  const int64_t length = std::ssize(whole) + std::ssize(fraction);
  const auto digit = [&](int64_t i) {
    if (i < 0 || i >= length) return 0;
    return (i < std::ssize(whole) ? whole[i] : fraction[i - whole.size()]) - '0';
  };
  int64_t first = 0;
  while (first < length && digit(first) == 0) ++first;
  if (first == length) return Time();

  // The digits before `point` count whole attoseconds.
  const int64_t point = std::ssize(whole) + *exponent + unit_exponent + kDecimals;
  if (point - first > kMaxDigits) return std::nullopt;
  absl::int128 count = 0;
  for (int64_t i = first; i < point; ++i) count = count * 10 + digit(i);

  bool beyond_half = digit(point) > 5;
  for (int64_t i = point + 1; digit(point) == 5 && i < length; ++i) beyond_half |= digit(i) != 0;
  if (beyond_half || (digit(point) == 5 && (count & 1) != 0)) ++count;

  if (count > absl::int128(kAttosecondsPerMs) * static_cast<int64_t>(kMaxMs)) return std::nullopt;
  return Time(negative ? -count : count);
}

std::optional<Time> Time::FromMs(double ms) {
  if (!std::isfinite(ms)) return std::nullopt;
  char text[32];
  const char* end = std::to_chars(text, std::end(text), ms, std::chars_format::scientific).ptr;
  return Parse(std::string_view(text, end - text));
}

std::string Time::ToString() const {
  const absl::int128 magnitude = count_ < 0 ? -count_ : count_;
  const absl::int128 whole = magnitude / kAttosecondsPerMs;
  if (absl::Int128High64(whole) != 0) return count_ < 0 ? "-inf" : "inf";
  // A leading 1 keeps the fraction's zeros, and the point then takes its place.
  std::string fraction = std::to_string(
      kAttosecondsPerMs + static_cast<int64_t>(magnitude - whole * kAttosecondsPerMs));
  fraction[0] = '.';
  return (count_ < 0 ? "-" : "") + std::to_string(static_cast<uint64_t>(whole)) + fraction;
}

std::ostream& operator<<(std::ostream& out, Time time) { return out << time.ToString(); }

}  // namespace truespike
