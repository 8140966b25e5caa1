#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "commands/run/record_log.h"
#include "framework/flags.h"
#include "framework/world.h"
#include "truespike/simulation.h"

namespace truespike::tools {

struct CheckpointFlags {
  std::filesystem::path save;
  std::optional<Time> every;
  std::filesystem::path resume;
  bool only_new = false;

  void Declare(Flags& flags);
  absl::Status Check(const SimulationOptions& options) const;
  bool resumes_in_place() const;
};

// The checkpoint that a run starts from, if any, and the one that it keeps, if any. The calls come
// in the order in which they are declared.
class Checkpoints {
 public:
  Checkpoints(const CheckpointFlags& flags, const World& world) : flags_(flags), world_(world) {}

  // All that can be checked before the network is built.
  absl::Status Read(const Description& description, bool writes_samples);
  // The files that no output may replace.
  std::vector<std::filesystem::path> Inputs() const;

  // Collective.
  absl::Status Restore(Simulation& simulation);
  const std::vector<std::string>& notes() const { return notes_; }
  // Where the outputs begin.
  Time start() const { return start_; }

  // For the first rank. Returns where the run should send what it records, after giving it all that
  // was recorded before the resumed checkpoint: the log if checkpoints are kept, else `outputs`.
  absl::StatusOr<RecordSink*> Begin(const Simulation& simulation, RecordSink& outputs);

  // Collective. Whenever the process dies, either the old checkpoint or the new one is whole.
  absl::Status Save(const Simulation& simulation);

  // For the first rank of a run that keeps checkpoints. Gives the outputs all that it has recorded.
  absl::Status End(const Simulation& simulation, RecordSink& outputs);

  // After a failure: a line that says which checkpoint the run can go on from, or that none is
  // left.
  std::string WhereToResume() const;

 private:
  absl::Status ReadResumed(const Description& description);
  absl::Status Write(const std::string& state);

  const CheckpointFlags& flags_;
  const World& world_;
  std::string resumed_;
  std::optional<LogPrefix> earlier_;
  std::vector<std::string> recorders_;
  std::vector<std::string> notes_;
  Time start_;
  std::filesystem::path latest_;  // The checkpoint that was last saved or resumed, if any.
  Time latest_time_;
  RecordLog log_;
  std::filesystem::path stale_log_;  // That of the checkpoint which the first Save replaces.
};

}  // namespace truespike::tools
