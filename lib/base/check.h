#pragma once

#include <stdexcept>
#include <string>

namespace truespike::internal {

// For a bug in truespike. Bad input gives a status instead.
[[noreturn]] inline void FailCheck(const std::string& what) {
  throw std::logic_error("a bug in truespike: " + what);
}

}  // namespace truespike::internal
