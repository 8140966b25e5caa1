#include "io/staged_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <optional>

#include "absl/strings/str_cat.h"
#include "truespike/output.h"
#include "truespike/status_macros.h"

namespace truespike::internal {
namespace {

namespace fs = std::filesystem;

// The stream that `path` names. It is written through the descriptor that the process already has:
// replacing the file behind it would lose what the shell appends to.
std::optional<int> StandardStream(const fs::path& path) {
  if (path == "-" || path == "/dev/stdout" || path == "/dev/fd/1") return STDOUT_FILENO;
  if (path == "/dev/stderr" || path == "/dev/fd/2") return STDERR_FILENO;
  return std::nullopt;
}

// Follows links, to a file that may not exist yet.
fs::path Target(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  const fs::path canonical = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : canonical;
}

std::optional<struct stat> Inspect(const fs::path& path) {
  struct stat status {};
  const std::optional<int> stream = StandardStream(path);
  if ((stream ? fstat(*stream, &status) : stat(path.c_str(), &status)) != 0) return std::nullopt;
  return status;
}

bool Collide(const fs::path& a, const fs::path& b) {
  if (b.empty() || a == "/dev/null") return false;
  if (StandardStream(a) && StandardStream(b)) return StandardStream(a) == StandardStream(b);
  const auto first = Inspect(a);
  const auto second = Inspect(b);
  if (!first || !second) return Target(a) == Target(b);
  return first->st_dev == second->st_dev && first->st_ino == second->st_ino &&
         !S_ISCHR(first->st_mode);
}

std::string Name(const fs::path& path) { return path == "-" ? "standard output" : path.string(); }

absl::Status CheckWritable(const fs::path& path) {
  // Opening a named pipe would wait for its reader, and closing it would end the reader's input.
  const auto status = Inspect(path);
  return status && S_ISFIFO(status->st_mode) ? absl::OkStatus() : StagedFile().Open(path);
}

}  // namespace

StagedFile::~StagedFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

absl::Status StagedFile::Open(const fs::path& path) {
  path_ = path;
  const std::optional<int> stream = StandardStream(path);
  const auto existing = Inspect(path);
  int error = existing || errno == ENOENT ? 0 : errno;
  if (stream || (existing && !S_ISREG(existing->st_mode))) {
    descriptor_ = Descriptor(stream ? fcntl(*stream, F_DUPFD_CLOEXEC, 0)
                                    : open(path.c_str(), O_WRONLY | O_CLOEXEC));
    error = descriptor_.is_open() ? 0 : errno;
  } else if (!path.has_filename()) {
    error = EISDIR;
  } else if (existing && access(path.c_str(), W_OK) != 0) {
    error = errno;
  } else if (error == 0) {
    error = OpenTemporary();
    if (error == 0 && existing) fchmod(descriptor_.number(), existing->st_mode & ACCESSPERMS);
  }
  if (error == 0) return absl::OkStatus();
  return absl::InvalidArgumentError(
      Failure(error == ENOENT ? "its folder does not exist" : ErrorText(error)).message());
}

int StagedFile::OpenTemporary() {
  target_ = Target(path_);
  for (int attempt = 0;; ++attempt) {
    const fs::path name =
        target_.parent_path() / absl::StrCat(".truespike-", getpid(), "-", attempt, ".tmp");
    const int number = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
    if (number >= 0) {
      descriptor_ = Descriptor(number);
      temporary_ = name;
      return 0;
    }
    if (errno != EEXIST) return errno;
  }
}

absl::Status StagedFile::MoveTo(const fs::path& path) {
  if (!descriptor_.is_open()) return Failure("it has been closed");
  if (const int error = descriptor_.Close()) return Failure(ErrorText(error));
  if (temporary_.empty()) return absl::OkStatus();
  if (std::rename(temporary_.c_str(), path.c_str()) != 0) return Failure(ErrorText(errno));
  temporary_.clear();
  return absl::OkStatus();
}

absl::Status StagedFile::Commit() { return MoveTo(target_); }

absl::StatusOr<fs::path> StagedFile::KeepPartial() {
  fs::path partial;
  for (int n = 1; !temporary_.empty() && (partial.empty() || Inspect(partial)); ++n) {
    partial = target_;
    partial.replace_extension(
        absl::StrCat(".partial", n > 1 ? std::to_string(n) : "", target_.extension().string()));
  }
  TRUESPIKE_RETURN_IF_ERROR(MoveTo(partial));
  return partial;
}

absl::Status StagedFile::Failure(const std::string& cause) const {
  return absl::DataLossError(absl::StrCat("cannot write ", Name(path_), ": ", cause));
}

}  // namespace truespike::internal

namespace truespike {

using namespace internal;

absl::Status CheckOutputs(const std::vector<fs::path>& outputs,
                          const std::vector<fs::path>& inputs) {
  for (size_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i].empty()) continue;
    for (const fs::path& input : inputs) {
      if (input == "-" || !Collide(outputs[i], input)) continue;
      return absl::InvalidArgumentError(absl::StrCat(
          "cannot write ", Name(outputs[i]), ": it would overwrite the input ", input.string()));
    }
    for (size_t j = 0; j < i; ++j) {
      if (!Collide(outputs[i], outputs[j])) continue;
      return absl::InvalidArgumentError(absl::StrCat("two outputs would go to ", Name(outputs[i])));
    }
    TRUESPIKE_RETURN_IF_ERROR(CheckWritable(outputs[i]));
  }
  return absl::OkStatus();
}

}  // namespace truespike
