#include <boost/crc.hpp>
#include <limits>

#include "absl/strings/str_cat.h"
#include "truespike/checkpoint.h"

namespace truespike {
namespace {

constexpr char kFormat[] = "truespike checkpoint";
constexpr uint32_t kVersion = 1;
constexpr size_t kSealBytes = 9;
constexpr size_t kMaxBytes = std::numeric_limits<int>::max() - kSealBytes;  // Protobuf's limit.

// Messages that follow each other read as one, so this adds the checksum as the last field.
std::string SealOf(std::string_view body) {
  v1::Checkpoint seal;
  seal.set_checksum(Checksum(body));
  return seal.SerializeAsString();
}

uint64_t Reflected(uint64_t bits) {
  uint64_t reflected = 0;
  for (int i = 0; i < 64; ++i, bits >>= 1) reflected = reflected << 1 | (bits & 1);
  return reflected;
}

}  // namespace

uint64_t Checksum(std::string_view bytes, uint64_t before) {
  constexpr uint64_t kOnes = ~uint64_t{0};
  boost::crc_optimal<64, 0x42F0E1EBA9EA3693, kOnes, kOnes, true, true> crc(Reflected(~before));
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

absl::StatusOr<std::string> EncodeCheckpoint(v1::Checkpoint checkpoint) {
  checkpoint.set_format(kFormat);
  if (checkpoint.version() == 0) checkpoint.set_version(kVersion);
  checkpoint.clear_checksum();
  if (checkpoint.ByteSizeLong() > kMaxBytes) {
    return absl::ResourceExhaustedError("the checkpoint would exceed the limit of 2 GiB");
  }
  std::string bytes = checkpoint.SerializeAsString();
  bytes += SealOf(bytes);
  return bytes;
}

absl::StatusOr<v1::Checkpoint> DecodeCheckpoint(std::string_view bytes) {
  v1::Checkpoint checkpoint;
  checkpoint.set_format(kFormat);
  if (!bytes.starts_with(checkpoint.SerializeAsString()) || bytes.size() > kMaxBytes + kSealBytes) {
    return absl::InvalidArgumentError("not a truespike checkpoint, or one whose start is damaged");
  }
  const std::string_view body = bytes.substr(0, bytes.size() - kSealBytes);
  if (!bytes.ends_with(SealOf(body))) {
    return absl::InvalidArgumentError(
        "the checkpoint is damaged or cut short: its checksum does not match");
  }
  if (!checkpoint.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return absl::InvalidArgumentError("the checkpoint is damaged: it is not a valid message");
  }
  if (checkpoint.version() != kVersion) {
    return absl::InvalidArgumentError(absl::StrCat("the checkpoint has the format version ",
                                                   checkpoint.version(),
                                                   ", and this release reads version ", kVersion));
  }
  return checkpoint;
}

std::optional<Time> DecodeTime(const v1::Checkpoint::Time& time) {
  // The longest refractory period may follow the longest run.
  constexpr auto kMaxWholeMs = static_cast<uint64_t>(2 * Time::kMaxMs);
  constexpr uint64_t kScale = Time::kAttosecondsPerMs;
  if (time.whole_ms() > kMaxWholeMs || time.attoseconds() >= kScale) return std::nullopt;
  return Time::FromAttoseconds(absl::int128(time.whole_ms()) * kScale + time.attoseconds());
}

v1::Checkpoint::Time EncodeTime(Time time) {
  v1::Checkpoint::Time message;
  message.set_whole_ms(static_cast<uint64_t>(time.attoseconds() / Time::kAttosecondsPerMs));
  message.set_attoseconds(static_cast<uint64_t>(time.attoseconds() % Time::kAttosecondsPerMs));
  return message;
}

}  // namespace truespike
