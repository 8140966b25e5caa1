#include "io/non_ascii.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace truespike::internal {
namespace {

struct Lookalike {
  std::u32string_view characters;
  const char* name;
  const char* remedy;
};

constexpr Lookalike kLookalikes[] = {
    {U"\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb", "a curly quote", "type \" in its place"},
    {U"\u2018\u2019\u201a\u201b\u2032\u00b4", "a curly single quote", "type \" in its place"},
    {U"\u2212", "a Unicode minus sign", "type - in its place"},
    {U"\u2010\u2011\u2012\u2013\u2014\u2015", "a dash", "type - in its place"},
    {U"\u00a0\u2007\u202f", "a no-break space", "type a plain space in its place"},
    {U"\u2002\u2003\u2004\u2005\u2006\u2008\u2009\u200a\u205f\u3000", "a typographic space",
     "type a plain space in its place"},
    {U"\u0085\u2028\u2029", "a Unicode line break", "type a plain one in its place"},
    {U"\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", "an invisible mark", "delete it"},
    {U"\u00b5\u03bc", "a micro sign", "type u in its place"},
    {U"\u00d7\u00b7", "a multiplication sign", "write a power of ten as in 2e-3"},
    {U"\u221e", "an infinity sign", "type inf in its place"},
    {U"\ufb00\ufb01\ufb02\ufb03\ufb04", "a ligature", "type its letters one by one"}};

// The forms of ASCII that East Asian keyboards give.
constexpr char32_t kFirstFullWidth = 0xff01;
constexpr char32_t kLastFullWidth = 0xff5e;

}  // namespace

std::string DescribeNonAscii(std::string_view text) {
  text.remove_prefix(std::ranges::find_if_not(text, absl::ascii_isascii) - text.begin());
  if (text.empty()) return "";
  const auto first = static_cast<uint8_t>(text[0]);
  const size_t length = std::countl_one(first);
  if (length < 2 || length > std::min<size_t>(4, text.size())) return "the text is not UTF-8";
  uint32_t code = first & (0x7fU >> length);
  for (const char c : text.substr(1, length - 1)) code = code << 6 | (c & 0x3f);

  const std::string character =
      absl::StrFormat("the character '%s' (U+%04X) is ", std::string(text.substr(0, length)), code);
  for (const Lookalike& lookalike : kLookalikes) {
    if (lookalike.characters.find(code) == std::u32string_view::npos) continue;
    return absl::StrCat(character, lookalike.name, "; ", lookalike.remedy);
  }
  if (code < kFirstFullWidth || code > kLastFullWidth) return character + "not ASCII";
  return absl::StrFormat("%sa full-width form; type %c in its place", character,
                         static_cast<char>(code - kFirstFullWidth + '!'));
}

std::string NonAsciiHint(std::string_view text) {
  const std::string description = DescribeNonAscii(text);
  return description.empty() ? "" : "; " + description;
}

}  // namespace truespike::internal
