#pragma once

#include <string>
#include <string_view>

namespace truespike::internal {

// For an error message: names the first character of UTF-8 text that is not ASCII, and says what to
// type if it passes for one that is, as those of word processors do. Empty if there is none.
std::string DescribeNonAscii(std::string_view text);

// The same after "; ", to end a message with.
std::string NonAsciiHint(std::string_view text);

}  // namespace truespike::internal
