#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace truespike {

// A file that takes the place of an existing one only when it is complete. Until Commit the bytes
// go to a temporary file beside it, which is removed if the object is dropped.
//
// The path "-" is standard output. That, a device and a pipe are written directly. A full disk or a
// closed pipe is an error of Write or Commit, and raises no SIGPIPE.
class OutputFile {
 public:
  // A path that cannot be written gives kInvalidArgument.
  static absl::StatusOr<OutputFile> Open(const std::filesystem::path& path);

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&& other) noexcept;
  ~OutputFile();

  // Buffered. After one failure every call fails.
  absl::Status Write(std::string_view bytes);

  // Waits until the bytes so far are on the disk, for a file that must outlast a power failure.
  absl::Status Sync();

  // Ends the file and puts it in place.
  absl::Status Commit();

  // Ends the file of a job that failed, under a new name such as "spikes.partial.csv", and returns
  // that name. It is empty if the bytes were written directly.
  absl::StatusOr<std::filesystem::path> KeepPartial();

 private:
  struct State;
  explicit OutputFile(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

// Writes a whole OutputFile.
absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes);

// For the start of a long job: checks that each output can be written, and is the same file as no
// input and no other output. Skips empty paths and changes nothing.
absl::Status CheckOutputs(const std::vector<std::filesystem::path>& outputs,
                          const std::vector<std::filesystem::path>& inputs = {});

// One cell of a CSV file, quoted if need be. Text that a spreadsheet would run as a formula gets an
// apostrophe in front.
std::string CsvCell(std::string_view text);

// The shortest decimal that reads back as `value`.
std::string FormatNumber(double value);

// Rows of text under a header.
class Table {
 public:
  explicit Table(std::vector<std::string> header);

  // A row shorter than the header ends in empty cells.
  void AddRow(std::vector<std::string> cells);

  // Aligned for a terminal: columns of numbers to the right, others to the left.
  std::string ToText() const;
  std::string ToCsv() const;

 private:
  std::vector<std::vector<std::string>> rows_;  // The header first.
};

}  // namespace truespike
