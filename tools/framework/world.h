#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "truespike/communicator.h"

namespace truespike::tools {

// What a launcher such as mpirun says of this process in the environment. It starts no MPI.
struct Launch {
  int rank = 0;
  bool is_shared = false;   // Whether there may be other ranks.
  bool has_others = false;  // Whether there are for certain.

  // TRUESPIKE_MPI=0 makes every process stand alone.
  static Launch FromEnvironment();
};

// The processes that run a command together: the ranks of MPI under a launcher, or else this one
// alone. All make the same calls in the same order. The first alone writes files and messages, so
// no rank may leave with an error that the others have not agreed on.
class World {
 public:
  // At most once in a process. Fails if the ranks that a launcher started cannot reach each other.
  static absl::StatusOr<World> Join();
  // Whether it is that failure, which each rank has to report for itself.
  static bool IsFailureToJoin(const absl::Status& status);

  // Null if alone.
  Communicator* communicator() const { return communicator_.get(); }
  int rank() const { return communicator_ ? communicator_->rank() : 0; }
  int size() const { return communicator_ ? communicator_->size() : 1; }
  bool is_first() const { return rank() == 0; }

  // Every rank's bytes, by rank.
  std::vector<std::string> Gather(std::string_view bytes) const;

  // The error of the lowest rank that has one, or else OK.
  absl::Status Agree(const absl::Status& own) const;

  // Fails unless all ranks have the same bytes, which are described by `what`.
  absl::Status CheckSame(std::string_view bytes, const std::string& what) const;

 private:
  std::unique_ptr<Communicator> communicator_;
};

}  // namespace truespike::tools
