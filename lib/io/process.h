#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace truespike::internal {

struct ProcessResult {
  int exit_status = 0;  // 128 + the signal, if one ended it.
  std::string out;
  std::string err;
};

// Runs arguments[0], found on the PATH, without a shell, and waits for it. A program that does not
// start gives kNotFound.
absl::StatusOr<ProcessResult> RunProcess(std::vector<std::string> arguments,
                                         std::string_view input = {});

}  // namespace truespike::internal
