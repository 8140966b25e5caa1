#pragma once

#include <cmath>
#include <string>

#include "absl/status/statusor.h"
#include "gmock/gmock.h"

namespace truespike::theory {

inline void ExpectClose(const absl::StatusOr<double>& actual, double expected, double relative) {
  ASSERT_TRUE(actual.ok()) << actual.status();
  EXPECT_NEAR(*actual, expected, relative * std::abs(expected));
}

template <class T>
void ExpectRefused(const absl::StatusOr<T>& result, const std::string& cause) {
  EXPECT_EQ(result.status().code(), absl::StatusCode::kInvalidArgument);
  EXPECT_THAT(std::string(result.status().message()), testing::HasSubstr(cause));
}

}  // namespace truespike::theory
