#pragma once

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "gmock/gmock.h"
#include "truespike/time.h"

namespace truespike {

inline Time Ms(std::string_view decimal) { return Time::Parse(decimal).value(); }

inline void ExpectBadInput(const absl::Status& status, const std::string& message) {
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << status;
  EXPECT_THAT(status.ToString(), testing::HasSubstr(message));
}

}  // namespace truespike
