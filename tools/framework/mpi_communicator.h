#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "truespike/communicator.h"

namespace truespike::tools {

// Starts MPI, which ends with the result. Only the calling thread may use it. In a build without
// MPI this is an error.
absl::StatusOr<std::unique_ptr<Communicator>> StartMpi();

}  // namespace truespike::tools
