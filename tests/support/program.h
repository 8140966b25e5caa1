#pragma once

#include <string>
#include <vector>

#include "io/process.h"

namespace truespike {

// Runs a built program, such as "truespike", without a shell.
ProcessResult RunProgram(const std::string& name, std::vector<std::string> arguments);

}  // namespace truespike
