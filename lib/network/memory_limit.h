#pragma once

#include <filesystem>
#include <string>

namespace truespike::internal {

struct MemoryLimit {
  double bytes = 0;
  std::string cause;  // Such as "the machine's memory".
};

// The tightest of physical memory, the process's limits and those of its control groups. `root` is
// where /proc and /sys are found.
MemoryLimit FindMemoryLimit(const std::filesystem::path& root = "/");

}  // namespace truespike::internal
