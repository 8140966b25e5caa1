#include "framework/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/str_format.h"

namespace truespike::tools {
namespace {

constexpr double kRedrawSeconds = 0.2;
constexpr int kBarColumns = 30;

std::string Span(double seconds) {
  if (seconds < 100) return absl::StrFormat("%.0f s", std::ceil(seconds));
  if (seconds < 6000) return absl::StrFormat("%.0f min", seconds / 60);
  return absl::StrFormat("%.1f h", seconds / 3600);
}

// A line that wraps could not be drawn over.
size_t UsableColumns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

void Overwrite(const std::string& line) {
  std::cerr << absl::StrFormat("\r%s\x1b[K", line.substr(0, UsableColumns()));
}

}  // namespace

ProgressBar::ProgressBar(bool wanted)
    : enabled_(wanted && isatty(STDERR_FILENO) != 0), next_draw_seconds_(kRedrawSeconds) {}

ProgressBar::~ProgressBar() {
  if (drawn_) Overwrite("");
}

void ProgressBar::Update(double fraction) {
  if (!enabled_ || !(fraction > 0) || watch_.seconds() < next_draw_seconds_) return;
  const double seconds = watch_.seconds();
  next_draw_seconds_ = seconds + kRedrawSeconds;
  fraction = std::min(fraction, 1.0);
  Overwrite(absl::StrFormat("[%-*s] %3.0f%%  %s left", kBarColumns,
                            std::string(static_cast<size_t>(fraction * kBarColumns), '#'),
                            std::floor(100 * fraction), Span(seconds * (1 - fraction) / fraction)));
  drawn_ = true;
}

}  // namespace truespike::tools
