#include "network/memory_limit.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <vector>

#include "absl/strings/str_split.h"

namespace truespike::internal {
namespace {

void Tighten(MemoryLimit& limit, double bytes, const char* cause) {
  if (bytes < limit.bytes) limit = {std::max(bytes, 0.0), cause};
}

void ApplyProcessLimits(const std::filesystem::path& root, double page_bytes, MemoryLimit& limit) {
  // Pages in use: the first field is the address space, and the sixth the data.
  std::array<double, 6> pages{};
  std::ifstream statm(root / "proc/self/statm");
  for (double& field : pages) statm >> field;
  rlimit allowed{};
  if (getrlimit(RLIMIT_AS, &allowed) == 0 && allowed.rlim_cur != RLIM_INFINITY) {
    Tighten(limit, static_cast<double>(allowed.rlim_cur) - pages[0] * page_bytes,
            "the limit on address space (ulimit -v)");
  }
  if (getrlimit(RLIMIT_DATA, &allowed) == 0 && allowed.rlim_cur != RLIM_INFINITY) {
    Tighten(limit, static_cast<double>(allowed.rlim_cur) - pages[5] * page_bytes,
            "the limit on data (ulimit -d)");
  }
}

// A line reads "0::/path" in version 2 and "4:memory:/path" in version 1. The limits of all groups
// along the path hold.
void ApplyControlGroups(const std::filesystem::path& root, MemoryLimit& limit) {
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3 || (!parts[1].empty() && parts[1] != "memory")) continue;
    const std::filesystem::path top = root / "sys/fs/cgroup" / parts[1];
    const char* name = parts[1].empty() ? "memory.max" : "memory.limit_in_bytes";
    for (auto group = std::filesystem::path(parts[2]).relative_path();;
         group = group.parent_path()) {
      double bytes = 0;
      if (std::ifstream(top / group / name) >> bytes) {
        Tighten(limit, bytes, "the limit of the control group");
      }
      if (group.empty()) break;
    }
  }
}

}  // namespace

MemoryLimit FindMemoryLimit(const std::filesystem::path& root) {
  const auto page_bytes = static_cast<double>(sysconf(_SC_PAGESIZE));
  MemoryLimit limit{static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes,
                    "the machine's memory"};
  ApplyProcessLimits(root, page_bytes, limit);
  ApplyControlGroups(root, limit);
  return limit;
}

}  // namespace truespike::internal
