#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace truespike {

namespace v1 {
class Network;  // Defined in "truespike/v1/network.pb.h".
}

// A truespike.v1.Network message that remembers where it came from, so that an error can name the
// file, the line and the field. Reading checks the syntax; Validate checks the meaning.
// All faults of the input have the code kInvalidArgument.
class Description {
 public:
  // Reads text (.txtpb), JSON (.json) or binary (.binpb).
  static absl::StatusOr<Description> Read(const std::filesystem::path& file);

  // Paths within these two are relative to the working directory.
  static absl::StatusOr<Description> FromText(std::string_view text);
  static Description FromMessage(const v1::Network& message);

  Description(const Description& other);
  Description& operator=(const Description& other);
  ~Description();

  // Sets every field that `path` matches, such as "projections.long_*.weight_ns.constant". A path
  // that matches nothing is an error, and an error changes nothing.
  absl::Status Set(std::string_view path, std::string_view value);

  // Reports all faults at once, one on each line.
  absl::Status Validate() const;

  const v1::Network& message() const;

  // Where a field such as "populations[1].lif.tau_m_ms" stands, as the start of an error message.
  std::string Locate(std::string_view field) const;

  // The file that a path within the message means.
  std::filesystem::path Resolve(std::string_view path) const;

 private:
  struct Contents;
  explicit Description(std::unique_ptr<Contents> contents);

  std::unique_ptr<Contents> contents_;
};

}  // namespace truespike
