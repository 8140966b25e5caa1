#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace truespike::internal {

// The number of threads that this process may run at once.
int AvailableThreads();

// Threads that share out loops. The team belongs to its owner, where OpenMP and oneTBB would keep a
// pool for the whole process, and ThreadSanitizer can follow all of it.
class ThreadTeam {
 public:
  // The calling thread counts as one.
  explicit ThreadTeam(int threads);
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;
  ~ThreadTeam();

  int size() const { return static_cast<int>(workers_.size()) + 1; }

  // Calls task(0), ..., task(count - 1), starting them in that order, and returns when all are
  // done. An exception from a task, such as std::bad_alloc, is thrown again here.
  void ForEach(size_t count, const std::function<void(size_t)>& task);

 private:
  void Serve();
  void TakeTasks();

  const std::function<void(size_t)>* task_ = nullptr;
  size_t count_ = 0;
  std::atomic<int64_t> unstarted_ = 0;
  std::atomic<uint32_t> unfinished_ = 0;
  std::atomic<uint32_t> generation_ = 0;  // Changes when there is work, and at the end.
  std::atomic<bool> ending_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  std::vector<std::thread> workers_;
};

}  // namespace truespike::internal
