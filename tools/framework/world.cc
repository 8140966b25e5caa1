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

constexpr char kFailureToJoin[] = "truespike/failure_to_join";

// Under the launcher of another MPI, each process starts as a world of its own.
absl::StatusOr<std::unique_ptr<Communicator>> StartRanks(const Launch& launch) {
  TRUESPIKE_ASSIGN_OR_RETURN(std::unique_ptr<Communicator> communicator, StartMpi());
  if (communicator->size() > 1 || !launch.has_others) return communicator;
  return absl::InvalidArgumentError(absl::StrCat(
      "a launcher started this process as rank ", launch.rank,
      " of several, but MPI finds no other. Use the mpirun of the MPI that truespike was built "
      "with, or set TRUESPIKE_MPI=0 if each process has a job of its own"));
}

}  // namespace

Launch Launch::FromEnvironment() {
  const std::optional<int> rank = FirstSet({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"});
  if (!rank || FirstSet({"TRUESPIKE_MPI"}) == 0) return {};
  // PMIx states no size. Slurm's come last, since mpirun may start another number within its job.
  const std::optional<int> size =
      FirstSet({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"});
  const bool has_others = *rank > 0 || size > 1;
  return {*rank, has_others || !size, has_others};
}

absl::StatusOr<World> World::Join() {
  World world;
  const Launch launch = Launch::FromEnvironment();
  if (!launch.is_shared) return world;
  absl::StatusOr<std::unique_ptr<Communicator>> started = StartRanks(launch);
  if (!started.ok()) {
    absl::Status failure = started.status();
    failure.SetPayload(kFailureToJoin, {});
    return failure;
  }
  world.communicator_ = *std::move(started);
  return world;
}

bool World::IsFailureToJoin(const absl::Status& status) {
  return status.GetPayload(kFailureToJoin).has_value();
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
