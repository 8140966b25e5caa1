#pragma once

#include <filesystem>
#include <string_view>

namespace truespike::fuzz {

// Writes an input to a scratch folder that also holds the files which the seeds name.
std::filesystem::path WriteInput(std::string_view name, std::string_view bytes);

}  // namespace truespike::fuzz
