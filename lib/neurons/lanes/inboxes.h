#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace truespike {

struct LaneInput {
  // In place of a receptor: the injected current changes, and `weight` is the new drive.
  static constexpr uint16_t kNewDrive = 0xffff;

  int64_t offset;  // Attoseconds from the start of the slice.
  double weight;
  uint32_t round;
  uint16_t neuron;
  uint16_t receptor;
};

// The inputs of a block in one slice of time, sorted into an inbox for each neuron.
class Inboxes {
 public:
  explicit Inboxes(uint32_t neurons);

  // Empties all inboxes, for a slice with offsets up to `last_offset`.
  void Reset(int64_t last_offset);

  // Makes room for `count` calls of Add.
  void Reserve(size_t count) {
    if (count_ + count > arrived_.size()) arrived_.resize(2 * (count_ + count));
  }

  void Add(const LaneInput& input) { arrived_[count_++] = input; }

  // Has a neuron visited even if it has no input.
  void Call(uint32_t neuron) { called_[neuron / 64] |= uint64_t{1} << (neuron % 64); }

  // Sorts each inbox by offset, after the last Add and Call.
  void Sort();

  size_t count() const { return count_; }

  struct Inbox {
    uint32_t neuron;
    std::span<LaneInput> inputs;
  };

  // One for each neuron that has input or was called.
  std::span<const Inbox> inboxes() const { return inboxes_; }

 private:
  void OrderByBucket();

  int64_t last_offset_ = 0;
  size_t count_ = 0;
  std::vector<LaneInput> arrived_;
  std::vector<uint32_t> order_;  // Of `arrived_`, roughly by offset.
  std::vector<LaneInput> sorted_;
  std::vector<uint64_t> called_;  // A bit for each neuron.
  std::vector<uint32_t> fill_;    // For each neuron. All 0 outside Sort.
  std::vector<Inbox> inboxes_;
};

// Puts inputs of one offset in the canonical order: by round, receptor and weight, with a new drive
// last.
void SortTie(std::span<LaneInput> tie);

// Adds the weights with compensation, so that any number of them meets a tie that is exact as
// typed.
double SumOfWeights(std::span<const LaneInput> inputs);

}  // namespace truespike
