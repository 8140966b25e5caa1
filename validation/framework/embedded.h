#pragma once

#include <map>
#include <string>
#include <string_view>

namespace truespike::validation {

// The text of each example and each table of reference values, by the name of its file. The build
// writes this function.
std::map<std::string, std::string_view> EmbeddedTexts();

}  // namespace truespike::validation
