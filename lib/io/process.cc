#include "io/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>

#include "absl/strings/str_cat.h"
#include "io/descriptor.h"

extern char** environ;

namespace truespike::internal {
namespace {

// Files without a name, in place of pipes, cannot fill up and block either side.
Descriptor ScratchFile() {
  std::FILE* file = std::tmpfile();
  if (file == nullptr) return {};
  Descriptor descriptor(fcntl(fileno(file), F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
  std::fclose(file);
  return descriptor;
}

int Rewind(const Descriptor& file) { return lseek(file.number(), 0, SEEK_SET) < 0 ? errno : 0; }

int Spawn(std::vector<std::string>& arguments, const std::array<Descriptor, 3>& streams,
          pid_t& process) {
  std::vector<char*> argv(arguments.size() + 1, nullptr);
  for (size_t i = 0; i < arguments.size(); ++i) argv[i] = arguments[i].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i) posix_spawn_file_actions_adddup2(&actions, streams[i].number(), i);
  const int error = posix_spawnp(&process, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

}  // namespace

absl::StatusOr<ProcessResult> RunProcess(std::vector<std::string> arguments,
                                         std::string_view input) {
  const auto cause = [&](int error) {
    return absl::StrCat("cannot run ", arguments[0], ": ", ErrorText(error));
  };
  std::array<Descriptor, 3> streams;
  for (Descriptor& stream : streams) {
    stream = ScratchFile();
    if (!stream.is_open()) return absl::UnavailableError(cause(errno));
  }
  if (const int error = streams[0].WriteAll(input)) return absl::UnavailableError(cause(error));
  if (const int error = Rewind(streams[0])) return absl::UnavailableError(cause(error));

  pid_t process = 0;
  if (const int error = Spawn(arguments, streams, process)) {
    return absl::NotFoundError(cause(error));
  }
  int status = 0;
  while (waitpid(process, &status, 0) < 0) {
    if (errno != EINTR) return absl::UnavailableError(cause(errno));
  }
  ProcessResult result;
  result.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  for (const int i : {1, 2}) {
    int error = Rewind(streams[i]);
    if (error == 0) error = streams[i].ReadAll(i == 1 ? result.out : result.err);
    if (error != 0) return absl::UnavailableError(cause(error));
  }
  return result;
}

}  // namespace truespike::internal
