#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "truespike/spike.h"
#include "truespike/time.h"

// Spike files, ours and other simulators'. docs/files.md describes the formats.

namespace truespike {

struct SpikePopulation {
  std::string name{};
  uint32_t size = 0;
  // For a file that has global ids and no population names: the id of neuron 0. If no population
  // gives one, they follow each other from 1 in a file of NEST's and from 0 in any other. If some
  // do, the others are not in the file.
  std::optional<uint64_t> first_id{};
};

// What a spike file may leave unsaid.
struct SpikeFileOptions {
  enum class Unit { kMs, kSeconds };
  enum class Order { kTimeThenId, kIdThenTime };

  // If given, a spike of any other neuron is an error. Otherwise the populations are those that the
  // file names, sorted by name, or a single one called "neurons", each as large as its ids need.
  std::vector<SpikePopulation> populations{};
  // Default: what the header says, or else ms, with a note. Contradicting the header is an error.
  std::optional<Unit> time_unit{};
  // Of two columns without a header. Default: the times are the column that cannot be ids.
  std::optional<Order> column_order{};
};

struct SpikeFile {
  std::vector<SpikePopulation> populations{};  // What Spike::population counts.
  std::vector<Spike> spikes{};                 // Sorted. A repeated row is a repeated spike.
  // The unit of the last digit to which times were written, such as 0.001 ms. Where that varies, as
  // with a fixed number of significant digits, it is the coarsest. At least an attosecond.
  Time precision{};
  std::vector<std::string> notes{};  // What was assumed, for the user to read.
};

// Reads our CSV, NEST's ASCII recorder, two columns of text, or a SONATA report. Times in text are
// read as decimals. All faults of the file have the code kInvalidArgument and name the line.
absl::StatusOr<SpikeFile> ReadSpikeFile(const std::filesystem::path& file,
                                        const SpikeFileOptions& options = {});

// Writes spikes as they come, in bounded memory: a SONATA report if the path ends in .h5, and
// otherwise CSV. The path, Commit and KeepPartial are as for OutputFile.
class SpikeWriter {
 public:
  static absl::StatusOr<std::unique_ptr<SpikeWriter>> Open(
      const std::filesystem::path& path, const std::vector<std::string>& population_names);

  virtual ~SpikeWriter() = default;

  // The spikes must be sorted, within a call and from call to call.
  virtual absl::Status Write(std::span<const Spike> spikes) = 0;
  virtual absl::Status Commit() = 0;
  virtual absl::StatusOr<std::filesystem::path> KeepPartial() = 0;
};

}  // namespace truespike
