#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/v1/network.pb.h"

namespace truespike::internal {

// Does the work of Description::Set, and returns the fields that it set, in the form
// "populations[1].size". After an error the message may be partly changed.
absl::StatusOr<std::vector<std::string>> SetPath(v1::Network& network, std::string_view path,
                                                 std::string_view value);

}  // namespace truespike::internal
