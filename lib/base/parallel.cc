#include "base/parallel.h"

#include <sched.h>

#include <algorithm>
#include <system_error>
#include <utility>

namespace truespike::internal {
namespace {

// Waking a sleeping thread takes longer than many a window, so poll for a while first.
void AwaitChange(const std::atomic<uint32_t>& value, uint32_t old) {
  constexpr int kPolls = 1000;
  for (int i = 0; i < kPolls && value == old; ++i) std::this_thread::yield();
  value.wait(old);
}

}  // namespace

int AvailableThreads() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

ThreadTeam::ThreadTeam(int threads) {
  try {
    while (size() < threads) workers_.emplace_back([this] { Serve(); });
  } catch (const std::system_error&) {
    // The system allows no more threads. Fewer give the same results.
  }
}

ThreadTeam::~ThreadTeam() {
  ending_ = true;
  ++generation_;
  generation_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ThreadTeam::ForEach(size_t count, const std::function<void(size_t)>& task) {
  if (workers_.empty() || count <= 1) {
    for (size_t i = 0; i < count; ++i) task(i);
    return;
  }
  task_ = &task;
  count_ = count;
  unfinished_ = static_cast<uint32_t>(count);
  unstarted_ = static_cast<int64_t>(count);
  ++generation_;
  generation_.notify_all();
  TakeTasks();
  while (const uint32_t left = unfinished_) AwaitChange(unfinished_, left);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadTeam::Serve() {
  for (uint32_t seen = generation_; !ending_; seen = generation_) {
    TakeTasks();
    AwaitChange(generation_, seen);
  }
}

// A thread reads task_ and count_ only while it holds a task, so a late one disturbs nothing.
void ThreadTeam::TakeTasks() {
  for (int64_t left = unstarted_--; left > 0; left = unstarted_--) {
    try {
      (*task_)(count_ - left);
    } catch (...) {
      const std::lock_guard lock(failure_mutex_);
      failure_ = std::current_exception();
    }
    if (--unfinished_ == 0) unfinished_.notify_all();
  }
}

}  // namespace truespike::internal
