#pragma once

#include <filesystem>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "io/descriptor.h"

namespace truespike::internal {

// Where the bytes of an output go until it is complete: the part of OutputFile that a writer with a
// file handle of its own, such as HDF5, needs too.
class StagedFile {
 public:
  StagedFile() = default;
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile();

  absl::Status Open(const std::filesystem::path& path);

  const Descriptor& descriptor() const { return descriptor_; }
  // Empty if the output is written directly.
  const std::filesystem::path& temporary() const { return temporary_; }

  // As in OutputFile.
  absl::Status Commit();
  absl::StatusOr<std::filesystem::path> KeepPartial();

  // "cannot write <path>: <cause>"
  absl::Status Failure(const std::string& cause) const;

 private:
  int OpenTemporary();
  absl::Status MoveTo(const std::filesystem::path& path);

  std::filesystem::path path_;
  std::filesystem::path target_;  // What `path_` links to.
  std::filesystem::path temporary_;
  Descriptor descriptor_;
};

}  // namespace truespike::internal
