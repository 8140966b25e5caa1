#include "scheduler/ranks.h"

namespace truespike::internal {

absl::Status Ranks::Agree(const absl::Status& own) {
  return size() == 1 ? own : Exchange(own, {}).status();
}

absl::Status Ranks::OutOfStep() {
  return absl::InternalError("the ranks are out of step: all must run the same program and input");
}

// A message ends in its status code. That of a failure holds the status's text.
absl::StatusOr<std::vector<std::string>> Ranks::Exchange(const absl::Status& own,
                                                         std::string payload) {
  TRUESPIKE_RETURN_IF_ERROR(failure_);
  if (!own.ok()) payload = std::string(own.message());
  payload.push_back(static_cast<char>(own.code()));
  std::vector<std::string> messages = communicator_->AllGather(payload);
  for (std::string& message : messages) {
    if (message.empty()) return OutOfStep();
    const auto code = static_cast<absl::StatusCode>(message.back());
    message.pop_back();
    if (code != absl::StatusCode::kOk) return failure_ = absl::Status(code, message);
  }
  return messages;
}

}  // namespace truespike::internal
