#pragma once

#include <chrono>
#include <string>

namespace truespike::tools {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// A bar with the time left, on standard error if that is a terminal. It appears only once the job
// has taken a moment, and is erased with the object.
class ProgressBar {
 public:
  explicit ProgressBar(bool wanted = true);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  // `fraction` runs from 0 to 1. Cheap enough to call often.
  void Update(double fraction);

 private:
  bool enabled_;
  bool drawn_ = false;
  Stopwatch watch_;
  double next_draw_seconds_;
};

}  // namespace truespike::tools
