#pragma once

#include <string>
#include <vector>

#include "io/process.h"

namespace truespike {

using namespace internal;

// Runs a built program, such as "truespike", without a shell.
ProcessResult RunProgram(const std::string& name, std::vector<std::string> arguments);

}  // namespace truespike
