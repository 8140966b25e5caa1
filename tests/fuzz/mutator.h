#pragma once

#include <random>
#include <string>
#include <string_view>

// Changes of bytes rarely give a number that is odd but legal, so these change fields. Each takes
// and returns a message as text.

namespace truespike::fuzz {

using Random = std::mt19937;

// The result is nearly always valid if the input is.
std::string MutateNetwork(std::string_view text, Random& random);

std::string MutateCheckpoint(std::string_view text, Random& random);

}  // namespace truespike::fuzz
