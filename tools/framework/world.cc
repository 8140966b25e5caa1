#include "framework/world.h"

#include <algorithm>
#include <cstdlib>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "framework/mpi_communicator.h"
#include "truespike/status_macros.h"

namespace truespike::tools {
namespace {

std::optional<int> FirstSet(std::initializer_list<const char*> variables) {
  for (const char* variable : variables) {
    const char* text = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing sets any.
    if (int value = 0; text != nullptr && absl::SimpleAtoi(text, &value)) return value;
  }
  return std::nullopt;
}

}  // namespace

Launch Launch::FromEnvironment() {
  const std::optional<int> rank = FirstSet({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"});
  if (!rank || FirstSet({"TRUESPIKE_MPI"}) == 0) return {};
  return {*rank, FirstSet({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) != 1};
}

absl::StatusOr<World> World::Join() {
  World world;
  if (Launch::FromEnvironment().is_shared) {
    TRUESPIKE_ASSIGN_OR_RETURN(world.communicator_, StartMpi());
  }
  return world;
}

std::vector<std::string> World::Gather(std::string_view bytes) const {
  return communicator_ ? communicator_->AllGather(bytes) : std::vector{std::string(bytes)};
}

absl::Status World::Agree(const absl::Status& own) const {
  const std::vector<std::string> all =
      Gather(static_cast<char>(own.code()) + std::string(own.message()));
  for (size_t rank = 0; rank < all.size(); ++rank) {
    const auto code = static_cast<absl::StatusCode>(all[rank].at(0));
    if (code == absl::StatusCode::kOk) continue;
    const std::string where = rank > 0 ? absl::StrCat("on rank ", rank, ": ") : "";
    return {code, where + all[rank].substr(1)};
  }
  return absl::OkStatus();
}

absl::Status World::CheckSame(std::string_view bytes, const std::string& what) const {
  const auto digests = Gather(std::to_string(std::hash<std::string_view>()(bytes)));
  if (std::ranges::count(digests, digests[0]) == size()) return absl::OkStatus();
  return absl::InvalidArgumentError("the ranks were not given the same " + what);
}

}  // namespace truespike::tools
