#pragma once

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

// A target answers with a status: OK if the library took the input, the library's own error if it
// refused it, and a fault if it broke a promise.

namespace truespike::fuzz {

template <class... Words>
absl::Status Fault(const Words&... words) {
  return absl::InternalError(absl::StrCat(words...));
}

inline bool IsFault(const absl::Status& verdict) { return absl::IsInternal(verdict); }

// The input may be legal, but is not one to spend the fuzzer's time on.
inline absl::Status Skipped(const char* cause) { return absl::CancelledError(cause); }

}  // namespace truespike::fuzz
