#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "framework/activity_plot.h"
#include "framework/flags.h"
#include "framework/network_flags.h"
#include "framework/spike_flags.h"
#include "truespike/analysis.h"

namespace truespike::tools {

// The spikes to analyze, with what their file does not say: how many neurons, and for how long.
struct Subject {
  std::vector<Spike> spikes;
  std::vector<RecordedPopulation> populations;  // One that is left out has none recorded.
  TimeWindow window;
  std::vector<std::filesystem::path> files;  // All that were read.
  std::vector<std::string> notes;            // What was assumed.
  size_t notes_printed = 0;                  // The first are the reader's, which SpikeFlags prints.

  // The index of a population that is not left out. `flag` starts the error.
  absl::StatusOr<size_t> Find(const std::string& name, const std::string& flag) const;
};

class SubjectFlags {
 public:
  void Declare(Flags& flags);

  // Without a stated duration, the window ends with the bin that holds the last spike.
  absl::StatusOr<Subject> Load(Time bin_width) const;

 private:
  absl::StatusOr<std::vector<SpikePopulation>> ParseSizes() const;
  absl::Status Select(Subject& subject) const;

  std::filesystem::path file_;
  NetworkFlags network_;
  SpikeFlags format_;
  std::vector<std::string> sizes_;
  std::vector<std::string> selected_;
  Time start_;
  std::optional<Time> stop_;
};

}  // namespace truespike::tools
