#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "commands/run/advance.h"
#include "commands/run/checkpoints.h"
#include "commands/run/interruption.h"
#include "commands/run/recording.h"
#include "commands/run/report.h"
#include "framework/command.h"
#include "framework/engine_flags.h"
#include "framework/network_flags.h"
#include "framework/progress.h"
#include "framework/world.h"
#include "truespike/v1/network.pb.h"

namespace truespike::tools {
namespace {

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
    checkpoint_.Declare(flags);
    network_.Declare(flags);
    engine_.Declare(flags);
  }

  bool UsesRanks() const override { return true; }

  absl::Status Run() override {
    const CheckpointRequests requests(!checkpoint_.save.empty());
    TRUESPIKE_ASSIGN_OR_RETURN(const World world, World::Join());
    const Stopwatch watch;
    Checkpoints checkpoints(checkpoint_, world);
    SimulationOptions options;
    const absl::StatusOr<Description> description = Prepare(world, checkpoints, options);
    TRUESPIKE_RETURN_IF_ERROR(world.Agree(description.status()));
    TRUESPIKE_RETURN_IF_ERROR(
        world.CheckSame(description->message().SerializeAsString(), "network"));
    TRUESPIKE_ASSIGN_OR_RETURN(Simulation simulation, Simulation::Create(*description, options));
    TRUESPIKE_RETURN_IF_ERROR(checkpoints.Restore(simulation));
    RunTimes times{.build_seconds = watch.seconds()};

    // A bar would garble rows that go to the same terminal.
    const bool rows_on_terminal = (outputs_.spikes == "-" || outputs_.samples == "-") &&
                                  checkpoint_.save.empty() && isatty(STDOUT_FILENO) != 0;
    Advance advance = {simulation,
                       world,
                       checkpoint_,
                       checkpoints,
                       requests,
                       nullptr,
                       !outputs_.samples.empty(),
                       world.is_first() && !rows_on_terminal};
    if (!world.is_first()) {
      TRUESPIKE_RETURN_IF_ERROR(world.Agree(absl::OkStatus()));
      return advance.ToEnd();
    }

    const auto notes_shown = std::ssize(simulation.notes());
    PrintNotes(simulation.notes());
    PrintNotes(checkpoints.notes());
    Recording recording;
    const absl::Status status = Record(advance, *description, recording);
    times.run_seconds = watch.seconds() - times.build_seconds;
    PrintNotes({simulation.notes().begin() + notes_shown, simulation.notes().end()});
    TRUESPIKE_RETURN_IF_ERROR(status);
    return Report(*description, simulation, times, recording);
  }

 private:
  absl::StatusOr<Description> Prepare(const World& world, Checkpoints& checkpoints,
                                      SimulationOptions& options) const {
    TRUESPIKE_ASSIGN_OR_RETURN(options, engine_.Options());
    options.communicator = world.communicator();
    TRUESPIKE_RETURN_IF_ERROR(checkpoint_.Check(options));
    TRUESPIKE_ASSIGN_OR_RETURN(Description description, network_.Load());
    TRUESPIKE_RETURN_IF_ERROR(checkpoints.Read(description, !outputs_.samples.empty()));
    if (world.is_first()) TRUESPIKE_RETURN_IF_ERROR(CheckFiles(description, checkpoints.Inputs()));
    return description;
  }

  absl::Status Report(const Description& description, const Simulation& simulation,
                      const RunTimes& times, const Recording& recording) const {
    std::cerr << RatesText(simulation, times);
    if (!outputs_.summary.empty()) {
      TRUESPIKE_RETURN_IF_ERROR(
          WriteFile(outputs_.summary, SummaryJson(description, simulation, times)));
    }
    const std::optional<ActivityPlot>& plot = recording.plot();
    return plot ? SavePlot({.panels = plot->Panels()}, outputs_.plot) : absl::OkStatus();
  }

  absl::Status CheckFiles(const Description& description,
                          std::vector<std::filesystem::path> inputs) const {
    std::ranges::copy(InputFiles(network_.file, description), std::back_inserter(inputs));
    TRUESPIKE_RETURN_IF_ERROR(CheckOutputs(
        {outputs_.spikes, outputs_.samples, outputs_.summary, outputs_.plot, checkpoint_.save},
        inputs));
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

  // The first rank's part of the run. With checkpoints it writes to their log, and the outputs are
  // made from that at the end, so that a killed run leaves no half-written ones behind.
  absl::Status Record(Advance& advance, const Description& description,
                      Recording& recording) const {
    Checkpoints& checkpoints = advance.checkpoints;
    const bool logs = !checkpoint_.save.empty();
    const auto open = [&] {
      return recording.Open(outputs_, description, advance.simulation, checkpoints.start());
    };
    const auto begin = [&] {
      if (!logs) TRUESPIKE_RETURN_IF_ERROR(open());
      TRUESPIKE_ASSIGN_OR_RETURN(advance.sink, checkpoints.Begin(advance.simulation, recording));
      return absl::OkStatus();
    };
    TRUESPIKE_RETURN_IF_ERROR(advance.world.Agree(begin()));

    absl::Status status = advance.ToEnd();
    if (logs && absl::IsCancelled(status)) {
      return absl::CancelledError(absl::StrCat(
          "interrupted at ", advance.simulation.now().ToString(),
          " ms. To go on and write the outputs, add --resume ", checkpoint_.save.string()));
    }
    // Outputs that the log has not filled are not worth keeping.
    absl::Status filled = logs ? open() : absl::OkStatus();
    if (logs && filled.ok()) filled = checkpoints.End(advance.simulation, recording);
    std::string kept;
    if (status.ok()) {
      status = filled.ok() ? recording.Commit() : filled;
    } else if (filled.ok()) {
      kept = recording.KeepPartial();
    }
    if (status.ok()) return status;
    return {status.code(),
            absl::StrCat(status.message(), kept, logs ? checkpoints.WhereToResume() : "")};
  }

  NetworkFlags network_;
  RunOutputs outputs_;
  CheckpointFlags checkpoint_;
  EngineFlags engine_;
};

}  // namespace

std::unique_ptr<Command> RunCommand() { return std::make_unique<RunNetwork>(); }

}  // namespace truespike::tools
