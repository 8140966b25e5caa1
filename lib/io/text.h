#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace truespike::internal {

// All bytes of a file or a pipe. A failure is kInvalidArgument, and names the file and the cause.
absl::StatusOr<std::string> ReadBytes(const std::filesystem::path& file);

// Text as people save it, turned into UTF-8 with '\n' ending each line and no byte-order mark.
// Takes UTF-8, UTF-16 and UTF-32, and reads bytes that are not UTF-8 as Windows-1252. Lines keep
// their numbers. Binary data is an error, whose message does not name the file.
absl::StatusOr<std::string> DecodeText(std::string bytes);

// Both of the above. Every error names the file.
absl::StatusOr<std::string> ReadText(const std::filesystem::path& file);

// Text from a file, for an error message: in quotes, cut short, with control characters escaped.
std::string Quoted(std::string_view text);

}  // namespace truespike::internal
