#include "commands/run/advance.h"

#include <algorithm>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "framework/progress.h"

namespace truespike::tools {
namespace {

constexpr Time kFirstPiece = Time::FromAttoseconds(Time::kAttosecondsPerMs);

// Sizes the pieces of a run so that each takes about the same wall time. They may grow fast, so
// that a silent network needs few of them.
Time NextPiece(Time piece, double seconds) {
  constexpr double kTargetSeconds = 0.25;
  constexpr double kMaxGrowth = 32;
  const double next_ms = piece.ms() * std::min(kTargetSeconds / seconds, kMaxGrowth);
  return Time::FromMs(std::max(next_ms, 1e-3)).value_or(piece);
}

// A checkpoint must wait for the end of a piece, and one that was sized on silence can turn out to
// be long. Hence this bound on a run that keeps checkpoints.
Time LongestPiece(Time duration) {
  return std::max(kFirstPiece * 20, Time::FromAttoseconds(duration.attoseconds() / 10'000));
}

Time NextMultiple(Time interval, Time after) {
  return after + interval - Time::FromAttoseconds(after.attoseconds() % interval.attoseconds());
}

// What a rank knows after a piece.
struct News {
  float seconds = 0;
  uint16_t interrupted = 0;
  uint16_t save_requested = 0;
};

News Share(News own, const World& world) {
  std::string bytes(sizeof own, '\0');
  std::memcpy(bytes.data(), &own, sizeof own);
  for (const std::string& message : world.Gather(bytes)) {
    News other;
    std::memcpy(&other, message.data(), std::min(message.size(), sizeof other));
    own = {std::max(own.seconds, other.seconds), std::max(own.interrupted, other.interrupted),
           std::max(own.save_requested, other.save_requested)};
  }
  return own;
}

absl::Status RunPieces(const Advance& run, const Interruption& interruption,
                       const std::function<void(Time)>& show) {
  Simulation& simulation = run.simulation;
  const Time stop = simulation.duration();
  const bool saves = !run.flags.save.empty();
  for (Time piece = kFirstPiece;;) {
    const Time now = simulation.now();
    const Time due = run.flags.every ? std::min(NextMultiple(*run.flags.every, now), stop) : stop;
    if (saves) piece = std::min(piece, LongestPiece(stop));
    const Stopwatch watch;
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(std::min(now + piece, due)));
    show(simulation.now());
    const News news = Share(
        {static_cast<float>(watch.seconds()), !interruption.Check().ok(), run.requests.Take()},
        run.world);
    if (saves && (simulation.now() == due || news.save_requested || news.interrupted)) {
      TRUESPIKE_RETURN_IF_ERROR(run.checkpoints.Save(simulation));
    }
    if (simulation.now() == stop) return absl::OkStatus();
    if (news.interrupted) return absl::CancelledError("interrupted");
    piece = NextPiece(simulation.now() - now, news.seconds);
  }
}

}  // namespace

absl::Status Advance::ToEnd() const {
  const Interruption interruption;
  ProgressBar bar(shows_progress);
  const Time start = simulation.now();
  const auto show = [&](Time now) {
    bar.Update((now - start).ms() / (simulation.duration() - start).ms());
  };
  // Unless a checkpoint is wanted, the handlers can stop the run without waiting for the piece.
  const auto look_in = [&] { return flags.save.empty() ? interruption.Check() : absl::OkStatus(); };
  const absl::Cleanup forget_handlers = [&] {
    simulation.OnSpikes(nullptr);
    simulation.OnSamples(nullptr);
  };
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    if (sink != nullptr) TRUESPIKE_RETURN_IF_ERROR(sink->AddSpikes(spikes));
    if (!spikes.empty()) show(spikes.back().time);
    return look_in();
  });
  if (takes_samples) {
    simulation.OnSamples([&](std::span<const Sample> samples) {
      if (sink != nullptr) TRUESPIKE_RETURN_IF_ERROR(sink->AddSampleRows(SampleRows(samples)));
      return look_in();
    });
  }
  return RunPieces(*this, interruption, show);
}

}  // namespace truespike::tools
