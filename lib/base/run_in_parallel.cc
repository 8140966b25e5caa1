#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

#include "base/parallel.h"
#include "truespike/parallel.h"

namespace truespike {

using namespace internal;

absl::Status RunInParallel(size_t count, const std::function<absl::Status(size_t)>& task,
                           int threads) {
  if (threads < 0) return absl::InvalidArgumentError("the number of threads must be 0 or more");
  const int usable = threads == 0 ? AvailableThreads() : std::min(threads, AvailableThreads());
  ThreadTeam team(static_cast<int>(std::clamp<size_t>(count, 1, usable)));
  std::mutex mutex;
  std::atomic<size_t> first_failed = count;
  absl::Status failure;
  team.ForEach(count, [&](size_t index) {
    if (index > first_failed) return;
    absl::Status status = task(index);
    const std::lock_guard lock(mutex);
    if (status.ok() || index > first_failed) return;
    first_failed = index;
    failure = std::move(status);
  });
  return failure;
}

}  // namespace truespike
