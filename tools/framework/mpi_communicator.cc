#include "framework/mpi_communicator.h"

#ifdef TRUESPIKE_HAS_MPI

#include <mpi.h>

#include <algorithm>
#include <cstdint>
#include <exception>
#include <limits>

namespace truespike::tools {
namespace {

// A failed call ends all ranks, by MPI's default handler.
class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;

  // The others know nothing of an exception and would never join MPI_Finalize. Without that call,
  // the launcher ends them when this process exits.
  ~MpiCommunicator() override {
    if (std::uncaught_exceptions() == 0) MPI_Finalize();
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  std::vector<std::string> AllGather(std::string_view bytes) override {
    const uint64_t own_size = bytes.size();
    std::vector<uint64_t> sizes(size_);
    MPI_Allgather(&own_size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    std::vector<std::string> all(size_);
    // MPI counts in ints, so very long messages go in parts.
    const uint64_t part = std::numeric_limits<int>::max() / size_;
    for (uint64_t done = 0; done < std::ranges::max(sizes); done += part) {
      std::vector<int> counts;
      std::vector<int> starts = {0};
      for (const uint64_t size : sizes) {
        counts.push_back(static_cast<int>(std::min(size - std::min(size, done), part)));
        starts.push_back(starts.back() + counts.back());
      }
      buffer_.resize(starts.back());
      MPI_Allgatherv(bytes.data() + std::min(own_size, done), counts[rank_], MPI_BYTE,
                     buffer_.data(), counts.data(), starts.data(), MPI_BYTE, MPI_COMM_WORLD);
      for (int rank = 0; rank < size_; ++rank)
        all[rank].append(buffer_, starts[rank], counts[rank]);
    }
    return all;
  }

 private:
  int rank_ = 0;
  int size_ = 1;
  std::string buffer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Communicator>> StartMpi() {
  return std::make_unique<MpiCommunicator>();
}

}  // namespace truespike::tools

#else

absl::StatusOr<std::unique_ptr<truespike::Communicator>> truespike::tools::StartMpi() {
  return absl::InvalidArgumentError(
      "this truespike was built without MPI. Install Open MPI and build it again, or set "
      "TRUESPIKE_MPI=0 if each process has a job of its own");
}

#endif
