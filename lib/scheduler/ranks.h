#pragma once

#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/archive.h"
#include "truespike/communicator.h"
#include "truespike/status_macros.h"

namespace truespike::internal {

// Collective calls that carry errors. A rank that fails, anywhere, calls Agree next. The others
// meet that call with whichever one they make next, so all end with the same status and none waits.
class Ranks {
 public:
  // Null means a single process.
  explicit Ranks(Communicator* communicator = nullptr) : communicator_(communicator) {}

  int rank() const { return communicator_ != nullptr ? communicator_->rank() : 0; }
  int size() const { return communicator_ != nullptr ? communicator_->size() : 1; }

  // The error of the lowest rank that has one, or else OK.
  absl::Status Agree(const absl::Status& own);

  // Every rank's value, by rank. T is anything that an Archive takes.
  template <class T>
  absl::StatusOr<std::vector<T>> Gather(T own) {
    std::vector<T> all(size());
    if (size() > 1) {
      Archive out;
      out(own);
      TRUESPIKE_ASSIGN_OR_RETURN(const auto messages, Exchange(absl::OkStatus(), out.TakeBytes()));
      for (int other = 0; other < size(); ++other) {
        if (other == rank()) continue;
        Archive in(messages[other]);
        in(all[other]);
        if (!in.loaded_all()) return OutOfStep();
      }
    }
    all[rank()] = std::move(own);
    return all;
  }

 private:
  static absl::Status OutOfStep();
  absl::StatusOr<std::vector<std::string>> Exchange(const absl::Status& own, std::string payload);

  Communicator* communicator_;
  absl::Status failure_;  // Every rank knows it, so there is nothing more to exchange.
};

}  // namespace truespike::internal
