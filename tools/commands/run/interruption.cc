#include "commands/run/interruption.h"

#include <atomic>

namespace truespike::tools {
namespace {

// A signal handler can reach nothing but a global.
std::atomic<bool> interrupted = false;
std::atomic<bool> checkpoint_requested = false;

}  // namespace

Interruption::Interruption() {
  interrupted = false;
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (size_t i = 0; i < kSignals.size(); ++i) {
    sigaction(kSignals[i], nullptr, &before_[i]);
    if (before_[i].sa_handler != SIG_IGN) sigaction(kSignals[i], &action, nullptr);  // As by nohup.
  }
}

Interruption::~Interruption() {
  for (size_t i = 0; i < kSignals.size(); ++i) sigaction(kSignals[i], &before_[i], nullptr);
}

absl::Status Interruption::Check() const {
  return interrupted ? absl::CancelledError("interrupted") : absl::OkStatus();
}

CheckpointRequests::CheckpointRequests(bool wanted) {
  struct sigaction action {};
  action.sa_handler = [](int) { checkpoint_requested = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, wanted ? &action : nullptr, &before_);
}

CheckpointRequests::~CheckpointRequests() { sigaction(SIGUSR1, &before_, nullptr); }

bool CheckpointRequests::Take() const { return checkpoint_requested.exchange(false); }

}  // namespace truespike::tools
