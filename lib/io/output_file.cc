#include <unistd.h>

#include <cerrno>

#include "io/staged_file.h"
#include "truespike/output.h"
#include "truespike/status_macros.h"

namespace truespike {

using namespace internal;

namespace {

constexpr size_t kBufferBytes = 1 << 16;

}  // namespace

struct OutputFile::State {
  absl::Status Send(std::string_view bytes) {
    if (!status.ok()) return status;
    if (const int error = file.descriptor().WriteAll(bytes)) {
      status = file.Failure(ErrorText(error));
    }
    return status;
  }

  absl::Status Flush() {
    absl::Status sent = Send(buffer);
    buffer.clear();
    return sent;
  }

  StagedFile file;
  std::string buffer;
  absl::Status status;
};

OutputFile::OutputFile(std::unique_ptr<State> state) : state_(std::move(state)) {}
OutputFile::OutputFile(OutputFile&& other) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&& other) noexcept = default;
OutputFile::~OutputFile() = default;

absl::StatusOr<OutputFile> OutputFile::Open(const std::filesystem::path& path) {
  auto state = std::make_unique<State>();
  TRUESPIKE_RETURN_IF_ERROR(state->file.Open(path));
  return OutputFile(std::move(state));
}

absl::Status OutputFile::Write(std::string_view bytes) {
  if (state_->buffer.size() + bytes.size() > kBufferBytes) {
    TRUESPIKE_RETURN_IF_ERROR(state_->Flush());
    if (bytes.size() > kBufferBytes) return state_->Send(bytes);
  }
  state_->buffer.append(bytes);
  return state_->status;
}

absl::Status OutputFile::Sync() {
  TRUESPIKE_RETURN_IF_ERROR(state_->Flush());
  const StagedFile& file = state_->file;
  if (!file.temporary().empty() && fsync(file.descriptor().number()) != 0) {
    state_->status = file.Failure(ErrorText(errno));
  }
  return state_->status;
}

absl::Status OutputFile::Commit() {
  TRUESPIKE_RETURN_IF_ERROR(state_->Flush());
  return state_->file.Commit();
}

absl::StatusOr<std::filesystem::path> OutputFile::KeepPartial() {
  TRUESPIKE_RETURN_IF_ERROR(state_->Flush());
  return state_->file.KeepPartial();
}

absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes) {
  TRUESPIKE_ASSIGN_OR_RETURN(OutputFile file, OutputFile::Open(path));
  TRUESPIKE_RETURN_IF_ERROR(file.Write(bytes));
  return file.Commit();
}

}  // namespace truespike
