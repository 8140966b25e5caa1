#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "commands/run/interruption.h"
#include "commands/run/recording.h"
#include "commands/run/report.h"
#include "framework/command.h"
#include "framework/engine_flags.h"
#include "framework/network_flags.h"
#include "framework/progress.h"
#include "truespike/v1/network.pb.h"

namespace truespike::tools {
namespace {

// Sizes the pieces of a run so that each takes about the same wall time. They may grow fast, so
// that a silent network needs few of them.
Time NextPiece(Time piece, double seconds) {
  constexpr double kTargetSeconds = 0.25;
  constexpr double kMaxGrowth = 32;
  const double next_ms = piece.ms() * std::min(kTargetSeconds / seconds, kMaxGrowth);
  return Time::FromMs(std::max(next_ms, 1e-3)).value_or(piece);
}

absl::Status AdvanceToEnd(Simulation& simulation, Recording& recording, bool has_samples,
                          bool shows_progress) {
  const Interruption interruption;
  ProgressBar bar(shows_progress);
  const Time start = simulation.now();
  const Time stop = simulation.duration();
  // The handlers look in too, since a piece that was sized on silence can turn out to be long.
  const auto look_in = [&](Time now) {
    bar.Update((now - start).ms() / (stop - start).ms());
    return interruption.Check();
  };
  simulation.OnSpikes([&](std::span<const Spike> spikes) {
    TRUESPIKE_RETURN_IF_ERROR(recording.AddSpikes(spikes));
    return spikes.empty() ? absl::OkStatus() : look_in(spikes.back().time);
  });
  if (has_samples) {
    simulation.OnSamples([&](std::span<const Sample> samples) {
      TRUESPIKE_RETURN_IF_ERROR(recording.AddSamples(samples));
      return interruption.Check();
    });
  }
  for (Time piece = Time::FromAttoseconds(Time::kAttosecondsPerMs); simulation.now() < stop;) {
    const Stopwatch watch;
    TRUESPIKE_RETURN_IF_ERROR(simulation.AdvanceTo(std::min(simulation.now() + piece, stop)));
    TRUESPIKE_RETURN_IF_ERROR(look_in(simulation.now()));
    piece = NextPiece(piece, watch.seconds());
  }
  return absl::OkStatus();
}

bool HasSampleRecorder(const Description& description) {
  const auto& recorders = description.message().recorders();
  return std::any_of(recorders.begin(), recorders.end(),
                     [](const v1::Recorder& recorder) { return recorder.has_samples(); });
}

class RunNetwork final : public Command {
 public:
  std::string Summary() const override { return "Simulate a network and write its spikes"; }

  void Declare(Flags& flags) override {
    flags.Add("--out", "FILE", "The spikes: CSV, or SONATA for .h5; default: standard output",
              outputs_.spikes);
    flags.Add("--samples", "FILE", "The values of the sample recorders, as CSV", outputs_.samples);
    flags.Add("--summary", "FILE", "Rates, counts and timings, as JSON", outputs_.summary);
    flags.Add("--plot", "FILE", "A raster with the population rates: .png or .svg", outputs_.plot);
    network_.Declare(flags);
    engine_.Declare(flags);
  }

  absl::Status Run() override {
    TRUESPIKE_ASSIGN_OR_RETURN(const SimulationOptions options, engine_.Options());
    const Stopwatch watch;
    TRUESPIKE_ASSIGN_OR_RETURN(const Description description, network_.Load());
    TRUESPIKE_RETURN_IF_ERROR(CheckBeforeRun(description));
    TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, Simulation::Create(description, options));
    RunTimes times{.build_seconds = watch.seconds()};
    const size_t notes_shown = simulation.notes().size();
    PrintNotes(simulation.notes());

    Recording recording;
    TRUESPIKE_RETURN_IF_ERROR(recording.Open(outputs_, description, simulation));
    const absl::Status status = Simulate(simulation, recording);
    times.run_seconds = watch.seconds() - times.build_seconds;
    PrintNotes({simulation.notes().begin() + notes_shown, simulation.notes().end()});
    TRUESPIKE_RETURN_IF_ERROR(status);

    std::cerr << RatesText(simulation, times);
    if (!outputs_.summary.empty()) {
      TRUESPIKE_RETURN_IF_ERROR(
          WriteFile(outputs_.summary, SummaryJson(description, simulation, times)));
    }
    const std::optional<ActivityPlot>& plot = recording.plot();
    return plot ? SavePlot({.panels = plot->Panels()}, outputs_.plot) : absl::OkStatus();
  }

 private:
  absl::Status CheckBeforeRun(const Description& description) const {
    TRUESPIKE_RETURN_IF_ERROR(
        CheckOutputs({outputs_.spikes, outputs_.samples, outputs_.summary, outputs_.plot},
                     InputFiles(network_.file, description)));
    if (!outputs_.plot.empty()) TRUESPIKE_RETURN_IF_ERROR(CheckPlot(outputs_.plot));
    if (HasSampleRecorder(description)) {
      if (outputs_.samples.empty()) PrintNotes({"samples are written only with --samples FILE"});
    } else if (!outputs_.samples.empty()) {
      return absl::InvalidArgumentError(
          "--samples: the network has no recorder of samples; add one such as\n"
          "  recorders { target: \"NAME\" samples { interval_ms: 0.1 } }");
    }
    return absl::OkStatus();
  }

  absl::Status Simulate(Simulation& simulation, Recording& recording) const {
    // A bar would garble rows that go to the same terminal.
    const bool rows_on_terminal =
        (outputs_.spikes == "-" || outputs_.samples == "-") && isatty(STDOUT_FILENO) != 0;
    absl::Status status;
    try {
      status = AdvanceToEnd(simulation, recording, !outputs_.samples.empty(), !rows_on_terminal);
    } catch (const std::bad_alloc&) {
      status = absl::ResourceExhaustedError("out of memory");
    }
    if (status.ok()) return recording.Commit();
    return {status.code(), absl::StrCat(status.message(), recording.KeepPartial())};
  }

  NetworkFlags network_;
  RunOutputs outputs_;
  EngineFlags engine_;
};

}  // namespace

std::unique_ptr<Command> RunCommand() { return std::make_unique<RunNetwork>(); }

}  // namespace truespike::tools
