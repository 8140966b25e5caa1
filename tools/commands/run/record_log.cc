#include "commands/run/record_log.h"

#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <google/protobuf/util/delimited_message_util.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "truespike/checkpoint.h"
#include "truespike/status_macros.h"

namespace truespike::tools {
namespace {

namespace fs = std::filesystem;
namespace io = google::protobuf::io;

constexpr char kSuffix[] = ".recorded";

// False if the entry does not fit the populations.
bool ReadSpikes(const v1::LogEntry& entry, const std::vector<PopulationInfo>& populations,
                std::vector<Spike>& spikes) {
  const int count = entry.neurons_size();
  if (entry.whole_ms_size() != count || entry.attoseconds_size() != count ||
      entry.populations_size() != count) {
    return false;
  }
  v1::Checkpoint::Time fields;
  for (int i = 0; i < count; ++i) {
    fields.set_whole_ms(entry.whole_ms(i));
    fields.set_attoseconds(entry.attoseconds(i));
    const std::optional<Time> time = DecodeTime(fields);
    const uint32_t population = entry.populations(i);
    if (!time || population >= populations.size() ||
        entry.neurons(i) >= populations[population].size) {
      return false;
    }
    spikes.push_back({*time, population, entry.neurons(i)});
  }
  return true;
}

absl::Status Unusable(const fs::path& path, const char* fault) {
  return absl::InvalidArgumentError(absl::StrCat(path.string(),
                                                 ", which holds what the run had recorded, ", fault,
                                                 ". With --only-new the run goes on without it"));
}

}  // namespace

absl::Status LogPrefix::Verify() const {
  std::error_code error;
  if (!fs::is_regular_file(path, error)) return Unusable(path, "is missing");
  std::ifstream file(path, std::ios::binary);
  if (!file) return Unusable(path, "cannot be read");
  std::string piece;
  uint64_t found = 0;
  for (uint64_t left = size_bytes; left > 0; left -= piece.size()) {
    piece.resize(std::min<uint64_t>(left, 1 << 20));
    if (!file.read(piece.data(), std::ssize(piece))) return Unusable(path, "is cut short");
    found = Checksum(piece, found);
  }
  return found == checksum ? absl::OkStatus() : Unusable(path, "is damaged or of another run");
}

absl::Status LogPrefix::ReplayTo(RecordSink& sink,
                                 const std::vector<PopulationInfo>& populations) const {
  std::ifstream file(path, std::ios::binary);
  io::IstreamInputStream stream(&file);
  std::vector<Spike> spikes;
  for (v1::LogEntry entry; std::cmp_less(stream.ByteCount(), size_bytes); entry.Clear()) {
    spikes.clear();
    if (!google::protobuf::util::ParseDelimitedFromZeroCopyStream(&entry, &stream, nullptr) ||
        !ReadSpikes(entry, populations, spikes)) {
      return Unusable(path, "is damaged");
    }
    TRUESPIKE_RETURN_IF_ERROR(sink.AddSpikes(spikes));
    TRUESPIKE_RETURN_IF_ERROR(sink.AddSampleRows(entry.sample_rows()));
  }
  return absl::OkStatus();
}

RecordLog::~RecordLog() {
  if (is_orphan_) unlink(written_.path.c_str());
}

bool RecordLog::Belongs(const fs::path& log, const fs::path& checkpoint) {
  std::string name = log.filename();
  name.erase(name.find_last_not_of("0123456789") + 1);
  std::error_code error;
  return name == checkpoint.filename().string() + kSuffix &&
         fs::equivalent(log, checkpoint.parent_path() / log.filename(), error);
}

absl::Status RecordLog::Create(const fs::path& checkpoint) {
  for (int n = 1; !file_; ++n) {
    written_.path = absl::StrCat(checkpoint.string(), kSuffix, n > 1 ? std::to_string(n) : "");
    file_.reset(std::fopen(written_.path.c_str(), "wbxe"));
    TRUESPIKE_RETURN_IF_ERROR(Check(file_ || errno == EEXIST));
  }
  is_orphan_ = true;
  return Lock();
}

absl::Status RecordLog::Reopen(const LogPrefix& prefix) {
  written_ = prefix;
  file_.reset(std::fopen(prefix.path.c_str(), "abe"));
  TRUESPIKE_RETURN_IF_ERROR(Check(file_ != nullptr));
  TRUESPIKE_RETURN_IF_ERROR(Lock());
  return Check(ftruncate(fileno(file_.get()), static_cast<off_t>(prefix.size_bytes)) == 0);
}

// Some file systems of clusters have no locks, which must not stop a run.
absl::Status RecordLog::Lock() {
  if (flock(fileno(file_.get()), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return status_;
  return absl::InvalidArgumentError("another run is writing " + written_.path.string());
}

absl::Status RecordLog::AddSpikes(std::span<const Spike> spikes) {
  for (const Spike& spike : spikes) {
    const v1::Checkpoint::Time time = EncodeTime(spike.time);
    entry_.add_whole_ms(time.whole_ms());
    entry_.add_attoseconds(time.attoseconds());
    entry_.add_populations(spike.population);
    entry_.add_neurons(spike.neuron);
    TRUESPIKE_RETURN_IF_ERROR(FlushIfFull());
  }
  return status_;
}

absl::Status RecordLog::AddSampleRows(std::string_view rows) {
  entry_.mutable_sample_rows()->append(rows);
  return FlushIfFull();
}

absl::Status RecordLog::FlushIfFull() {
  constexpr int kMostSpikes = 1 << 13;
  constexpr size_t kMostRowBytes = 1 << 17;
  const bool full =
      entry_.neurons_size() >= kMostSpikes || entry_.sample_rows().size() >= kMostRowBytes;
  return full ? Flush() : status_;
}

absl::Status RecordLog::Flush() {
  TRUESPIKE_RETURN_IF_ERROR(status_);
  std::string bytes;
  {
    io::StringOutputStream stream(&bytes);
    google::protobuf::util::SerializeDelimitedToZeroCopyStream(entry_, &stream);
  }
  entry_.Clear();
  written_.size_bytes += bytes.size();
  written_.checksum = Checksum(bytes, written_.checksum);
  return Check(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size());
}

absl::Status RecordLog::Sync() {
  TRUESPIKE_RETURN_IF_ERROR(Flush());
  TRUESPIKE_RETURN_IF_ERROR(
      Check(std::fflush(file_.get()) == 0 && fsync(fileno(file_.get())) == 0));
  synced_ = written_;
  return absl::OkStatus();
}

absl::Status RecordLog::Check(bool ok) {
  if (ok) return status_;
  const std::string cause = std::generic_category().message(errno);
  status_.Update(absl::DataLossError("cannot write " + written_.path.string() + ": " + cause));
  return status_;
}

}  // namespace truespike::tools
