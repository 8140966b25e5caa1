#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "framework/flags.h"

namespace truespike::tools {

// One job of a program. To add `truespike foo`, write tools/commands/foo.cc and define in it
//
//   std::unique_ptr<Command> FooCommand();
//
// The build finds the file, and the command takes its name.
class Command {
 public:
  virtual ~Command() = default;

  // One line for the help.
  virtual std::string Summary() const = 0;

  virtual void Declare(Flags& flags) = 0;

  // Whether every rank runs the command under mpirun, in a World. Otherwise only the first does.
  virtual bool UsesRanks() const { return false; }

  // The message of a failure goes to standard error. kInvalidArgument gives the exit status 2. Any
  // other code gives 1, so a failed verdict is, say, kFailedPrecondition.
  virtual absl::Status Run() = 0;
};

struct NamedCommand {
  std::string name;
  std::unique_ptr<Command> command;
};

// These parse the arguments, run the command and return the exit status. The first is for a program
// with subcommands, the second for one that does a single job.
int Main(const std::string& program, const std::string& summary,
         const std::vector<NamedCommand>& commands, int argc, const char* const* argv);
int Main(const std::string& program, Command& command, int argc, const char* const* argv);

// Writes data to standard output. A full disk or a closed pipe is an error.
absl::Status Print(std::string_view text);

// Writes a line "note: ..." for each to standard error.
void PrintNotes(const std::vector<std::string>& notes);

}  // namespace truespike::tools
