#pragma once

#include <cstddef>
#include <functional>

#include "absl/status/status.h"

namespace truespike {

// For independent runs, such as the points of a sweep: calls task(0), ..., task(count - 1) on up to
// `threads` threads, where 0 takes all that the process may use. After a failure no later task
// starts. Returns the failure of the lowest index, so the outcome does not depend on the threads.
//
// Give each simulation within a task one thread.
absl::Status RunInParallel(size_t count, const std::function<absl::Status(size_t)>& task,
                           int threads = 0);

}  // namespace truespike
