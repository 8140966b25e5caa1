#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "truespike/time.h"
#include "truespike/v1/checkpoint.pb.h"

// For looking into a checkpoint. Simulation::Save and Restore need none of this.

namespace truespike {

// Checks the format, the checksum and the version. A fault is kInvalidArgument.
absl::StatusOr<v1::Checkpoint> DecodeCheckpoint(std::string_view bytes);

// Sets those three, and returns what Simulation::Restore takes.
absl::StatusOr<std::string> EncodeCheckpoint(v1::Checkpoint checkpoint);

// Empty if the fields are out of range.
std::optional<Time> DecodeTime(const v1::Checkpoint::Time& time);

// The time must not be negative.
v1::Checkpoint::Time EncodeTime(Time time);

// The CRC-64/XZ of some bytes, continued from that of the bytes before them.
uint64_t Checksum(std::string_view bytes, uint64_t before = 0);

}  // namespace truespike
