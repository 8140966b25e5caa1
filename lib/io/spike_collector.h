#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "truespike/spike_file.h"

namespace truespike::internal {

// Turns the names and ids of a spike file, in any format, into populations and neurons.
class SpikeCollector {
 public:
  // With no populations given, it finds them as SpikeFileOptions describes.
  SpikeCollector(std::string file_name, std::vector<SpikePopulation> populations);

  // For a file that names no populations. `first_id` holds if no population states its own.
  absl::Status UseGlobalIds(uint64_t first_id);

  // The errors of these three state only the cause.
  absl::StatusOr<uint32_t> Population(std::string_view name);
  absl::Status Add(Time time, uint32_t population, uint64_t neuron);
  absl::Status AddGlobal(Time time, uint64_t id);

  // Whether Population would fail.
  bool Lacks(std::string_view name) const { return sizes_given_ && !by_name_.contains(name); }

  void Reserve(size_t more) { result_.spikes.reserve(result_.spikes.size() + more); }
  void Note(const std::string& text);  // Drops a repeat of the last.

  SpikeFile Finish(Time precision) &&;

 private:
  std::string DescribeIds() const;
  void NoteDoubtfulNames();
  void SortPopulationsByName();

  std::string file_name_;
  bool sizes_given_;
  SpikeFile result_;
  std::map<std::string, uint32_t, std::less<>> by_name_;
  std::map<uint64_t, uint32_t> by_first_id_;
};

// The gap between the floating-point numbers of so many bits, near `largest`.
double Spacing(double largest, int bits);

// The power of ten that turns a file's times into ms, from the unit that the file states, which may
// be empty, and the one that the user gave. An error states only the cause.
absl::StatusOr<int> ChooseTimeUnit(const std::string& stated, const SpikeFileOptions& options,
                                   SpikeCollector& spikes);

}  // namespace truespike::internal
