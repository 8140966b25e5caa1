#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/archive.h"
#include "base/prefetch.h"
#include "base/span.h"
#include "methods/general/lanes.h"
#include "network/network.h"

namespace truespike::internal {

// A step is at least an attosecond long, so that time passes.
inline Time MaxStepOf(double max_step_ms) {
  return std::max(NearestSpan(max_step_ms), kAttosecond);
}

// Where a neuron stands in time.
//
// Its state is kept at its anchor: its last input, spike, release or full step. Nothing else ever
// moves the anchor, so where a slice ends leaves no trace in any result.
struct alignas(64) NeuronTiming {
  // What is due when the safe time ends.
  enum class Due : uint8_t { kStep, kCrossing, kSearch };

  bool held() const { return anchor < held_until; }

  // Takes the outlook from a lane that has just stepped to the anchor.
  void Expect(Lane lane) {
    if (held() || lane[kSafeMs] >= lane[kMaxStepMs]) {
      due = Due::kStep;
      safe_until =
          std::min(anchor + MaxStepOf(lane[kMaxStepMs]), held() ? held_until : Time::Never());
    } else {
      due = Due::kSearch;
      safe_until = anchor + NearestSpan(lane[kSafeMs]);
    }
  }

  void Exchange(Archive& archive) {
    archive(anchor, safe_until, held_until, due, fired_at_release);
  }

  Time anchor;
  Time safe_until;  // Without input, the neuron needs no attention before this.
  Time held_until;  // The end of the refractory period.
  Due due = Due::kStep;
  // The refractory period ends in the instant of the spike, whose delta inputs are lost.
  bool fired_at_release = false;
};

// The neurons of a block while they are not in a lane.
class NeuronStore {
 public:
  NeuronStore(const Neurons& neurons, const Block& block, const LaneLayout& layout);

  NeuronTiming& timing(uint32_t neuron) { return timings_[neuron]; }
  const NeuronTiming& timing(uint32_t neuron) const { return timings_[neuron]; }

  // Groups with `count` lanes that are ready for Load.
  std::vector<double> MakeLanes(size_t count) const;

  void PrefetchRecord(uint32_t neuron) const {
    PrefetchLine(&records_[neuron * record_size_]);
    PrefetchLine(&records_[(neuron + 1) * record_size_ - 1]);
  }

  void Load(uint32_t neuron, Lane lane) const {
    const double* record = &records_[neuron * record_size_];
#pragma GCC unroll 4
    for (size_t i = 0; i < record_size_; ++i) lane[first_kept_row_ + i] = record[i];
  }

  void Store(uint32_t neuron, Lane lane) {
    double* record = &records_[neuron * record_size_];
#pragma GCC unroll 4
    for (size_t i = 0; i < record_size_; ++i) record[i] = lane[first_kept_row_ + i];
  }

  // The same for a whole group, row by row, with a record for each lane.
  using Records = std::array<double*, kLaneGroup>;
  Records RecordsOf(std::span<const uint16_t, kLaneGroup> neurons) {
    Records records;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < kLaneGroup; ++lane) {
      records[lane] = &records_[neurons[lane] * record_size_];
    }
    return records;
  }
  double* spare_record() { return spare_record_.data(); }  // For a lane that is not to be kept.

  void LoadGroup(const Records& records, double* group) const {
    double* row = group + first_kept_row_ * kLaneGroup;
    for (size_t i = 0; i < record_size_; ++i, row += kLaneGroup) {
#pragma GCC unroll 8
      for (size_t lane = 0; lane < kLaneGroup; ++lane) row[lane] = records[lane][i];
    }
  }

  void StoreGroup(const Records& records, const double* group) const {
    const double* row = group + first_kept_row_ * kLaneGroup;
    for (size_t i = 0; i < record_size_; ++i, row += kLaneGroup) {
#pragma GCC unroll 8
      for (size_t lane = 0; lane < kLaneGroup; ++lane) records[lane][i] = row[lane];
    }
  }

  void Exchange(Archive& archive) {
    archive.Fixed(records_);
    archive.Fixed(timings_);
  }

 private:
  const LaneLayout& layout_;
  Membrane first_membrane_;

  // A neuron's record is its lane from this row on. Parameters that all share stay in the lanes.
  size_t first_kept_row_;
  size_t record_size_;
  std::vector<double> records_;
  std::vector<double> spare_record_;
  std::vector<NeuronTiming> timings_;
};

}  // namespace truespike::internal
