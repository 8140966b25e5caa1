#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <span>
#include <string_view>

#include "absl/status/status.h"
#include "commands/run/recording.h"
#include "truespike/v1/checkpoint.pb.h"

namespace truespike::tools {

// The start of a log, as a checkpoint vouches for it.
struct LogPrefix {
  std::filesystem::path path;
  uint64_t size_bytes = 0;
  uint64_t checksum = 0;

  // Fails with kInvalidArgument if the file is missing, short or damaged.
  absl::Status Verify() const;
  absl::Status ReplayTo(RecordSink& sink, const std::vector<PopulationInfo>& populations) const;
};

// All that a run with checkpoints has recorded, in a file that only grows. Whenever the process
// dies, the last checkpoint names a prefix of it that is whole, which no half-written CSV or HDF5
// file could offer.
class RecordLog final : public RecordSink {
 public:
  // Removes a new file that no checkpoint names.
  ~RecordLog() override;

  // Starts a file beside a checkpoint, under a name that nothing else has.
  absl::Status Create(const std::filesystem::path& checkpoint);
  // Drops what follows the prefix, and goes on from there.
  absl::Status Reopen(const LogPrefix& prefix);

  // Whether Create could have made this file for this checkpoint.
  static bool Belongs(const std::filesystem::path& log, const std::filesystem::path& checkpoint);

  absl::Status AddSpikes(std::span<const Spike> spikes) override;
  absl::Status AddSampleRows(std::string_view rows) override;

  // Waits until all is on the disk.
  absl::Status Sync();
  const LogPrefix& synced() const { return synced_; }
  void Keep() { is_orphan_ = false; }

 private:
  absl::Status Lock();
  absl::Status FlushIfFull();
  absl::Status Flush();
  absl::Status Check(bool ok);

  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  std::unique_ptr<std::FILE, Closer> file_;
  LogPrefix written_;
  LogPrefix synced_;
  v1::LogEntry entry_;
  bool is_orphan_ = false;
  absl::Status status_;
};

}  // namespace truespike::tools
