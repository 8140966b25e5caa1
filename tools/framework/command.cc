#include "framework/command.h"

#include <csignal>
#include <exception>
#include <iostream>
#include <new>

#include "CLI/App.hpp"
#include "CLI/Config.hpp"
#include "CLI/Formatter.hpp"
#include "absl/strings/str_cat.h"
#include "framework/world.h"
#include "truespike/output.h"

namespace truespike::tools {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;

void AddFlag(const Flag& flag, CLI::App& app) {
  const auto take = [flag](const CLI::results_t& values) {
    for (const std::string& value : values) {
      const absl::Status status = flag.take(value);
      if (!status.ok()) throw CLI::ValidationError(flag.name, absl::StrCat(status.message()));
    }
    return true;
  };
  if (flag.name.starts_with('-') && flag.value_name.empty()) {
    app.add_flag_callback(
        flag.name, [take] { take({""}); }, flag.help);
    return;
  }
  CLI::Option* option = app.add_option(flag.name, take, flag.help);
  option->type_name(flag.value_name)->required(flag.required);
  if (!flag.repeated) return;
  option->take_all();
  if (option->get_positional()) option->expected(1, -1)->allow_extra_args();
}

void AddFlags(Command& command, CLI::App& app) {
  Flags flags;
  command.Declare(flags);
  for (const Flag& flag : flags.all()) AddFlag(flag, app);
}

absl::Status UsageError(const CLI::App& app, const std::string& cause) {
  std::string command = app.get_name();
  for (const CLI::App* chosen : app.get_subcommands()) command += " " + chosen->get_name();
  return absl::InvalidArgumentError(absl::StrCat(cause, "\nSee `", command, " --help`."));
}

absl::Status ParseAndRun(CLI::App& app, int argc, const char* const* argv,
                         const std::function<absl::Status()>& run) {
  try {
    app.parse(argc, argv);
    return run();
  } catch (const CLI::CallForHelp&) {
    return Print(app.help());
  } catch (const CLI::CallForVersion&) {
    return Print(app.version() + "\n");
  } catch (const CLI::ParseError& error) {
    return UsageError(app, error.what());
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

int Fail(const CLI::App& app, const absl::Status& status) {
  std::cerr << absl::StrCat(app.get_name(), ": ", status.message(), "\n");
  return absl::IsInvalidArgument(status) ? kBadInput : kFailed;
}

// A rank other than the first leaves the message and the exit status to that one, which a launcher
// would kill if another failed before it. Only an exception and a failure to join are not known
// to all.
int Follow(CLI::App& app, int argc, const char* const* argv,
           const std::function<absl::Status()>& run) {
  try {
    app.parse(argc, argv);
    if (const absl::Status status = run(); World::IsFailureToJoin(status)) return Fail(app, status);
  } catch (const CLI::ParseError&) {
    return 0;
  } catch (const std::exception& error) {
    std::cerr << app.get_name() << ": on rank " << Launch::FromEnvironment().rank << ": "
              << error.what() << "\n";
    return kFailed;
  }
  return 0;
}

absl::Status RunWhereDue(Command& command) {
  const Launch launch = Launch::FromEnvironment();
  if (!launch.is_shared || command.UsesRanks()) return command.Run();
  if (launch.rank != 0) return absl::OkStatus();
  PrintNotes({"only the first rank runs this; set TRUESPIKE_MPI=0 if each has a job of its own"});
  return command.Run();
}

int Execute(CLI::App& app, int argc, const char* const* argv,
            const std::function<absl::Status()>& run) {
  // A write then fails with a cause that can be reported, and temporary files are removed.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  app.set_version_flag("--version", app.get_name() + " " + TRUESPIKE_VERSION);
  if (Launch::FromEnvironment().rank != 0) return Follow(app, argc, argv, run);
  const absl::Status status = ParseAndRun(app, argc, argv, run);
  return status.ok() ? 0 : Fail(app, status);
}

}  // namespace

int Main(const std::string& program, const std::string& summary,
         const std::vector<NamedCommand>& commands, int argc, const char* const* argv) {
  CLI::App app(summary, program);
  app.require_subcommand(0, 1);
  std::string names;
  for (const auto& [name, command] : commands) {
    AddFlags(*command, *app.add_subcommand(name, command->Summary()));
    absl::StrAppend(&names, names.empty() ? "" : ", ", name);
  }
  app.allow_extras();  // Set after the subcommands, which would inherit it.
  return Execute(app, argc, argv, [&] {
    if (!app.remaining().empty()) {
      return UsageError(app, "\"" + app.remaining()[0] + "\" is not one of the commands " + names);
    }
    for (const auto& [name, command] : commands) {
      if (app.got_subcommand(name)) return RunWhereDue(*command);
    }
    return UsageError(app, "give one of the commands " + names);
  });
}

int Main(const std::string& program, Command& command, int argc, const char* const* argv) {
  CLI::App app(command.Summary(), program);
  AddFlags(command, app);
  return Execute(app, argc, argv, [&] { return RunWhereDue(command); });
}

absl::Status Print(std::string_view text) { return WriteFile("-", text); }

void PrintNotes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) std::cerr << "note: " << note << "\n";
}

}  // namespace truespike::tools
