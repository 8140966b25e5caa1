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

// While it lives, SIGUSR1 asks for a checkpoint. If none is wanted, that signal is left alone.
class CheckpointRequests {
 public:
  explicit CheckpointRequests(bool wanted);
  CheckpointRequests(const CheckpointRequests&) = delete;
  CheckpointRequests& operator=(const CheckpointRequests&) = delete;
  ~CheckpointRequests();

  // Whether one has come since the last call.
  bool Take() const;

 private:
  struct sigaction before_ {};
};

}  // namespace truespike::tools
