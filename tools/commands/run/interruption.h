#pragma once

#include <array>
#include <csignal>

#include "absl/status/status.h"

namespace truespike::tools {

// While it lives, Ctrl-C, a hang-up and a batch system's SIGTERM ask the run to stop, so that it
// can keep its spikes. A second signal ends the process at once.
class Interruption {
 public:
  Interruption();
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  // kCancelled once a signal has come.
  absl::Status Check() const;

 private:
  static constexpr std::array kSignals = {SIGINT, SIGTERM, SIGHUP};
  std::array<struct sigaction, kSignals.size()> before_{};
};

}  // namespace truespike::tools
