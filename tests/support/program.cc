#include "support/program.h"

#include "support/paths.h"

namespace truespike {

ProcessResult RunProgram(const std::string& name, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), ProgramPath(name));
  return RunProcess(std::move(arguments)).value();
}

}  // namespace truespike
