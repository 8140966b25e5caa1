#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

// Returns a failed absl::Status from the enclosing function.
#define TRUESPIKE_RETURN_IF_ERROR(expression)                                 \
  do {                                                                        \
    if (absl::Status truespike_status = (expression); !truespike_status.ok()) \
      return truespike_status;                                                \
  } while (false)

// Moves the value of an absl::StatusOr into `target`, which may be a declaration, or returns its
// status from the enclosing function.
#define TRUESPIKE_ASSIGN_OR_RETURN(target, expression) \
  TRUESPIKE_ASSIGN_OR_RETURN_AT_(__LINE__, target, expression)
#define TRUESPIKE_ASSIGN_OR_RETURN_AT_(line, target, expression) \
  TRUESPIKE_ASSIGN_OR_RETURN_AS_(line, target, expression)
#define TRUESPIKE_ASSIGN_OR_RETURN_AS_(line, target, expression) \
  auto result_##line = (expression);                             \
  if (!result_##line.ok()) return result_##line.status();        \
  target = *std::move(result_##line) /* NOLINT(bugprone-macro-parentheses) */
