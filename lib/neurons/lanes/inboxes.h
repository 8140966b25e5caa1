#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "network/network.h"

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

// An input of round 0 to a receptor. The order of keys is that of time.
struct PackedInput {
  static constexpr int kReceptorBits = 10;
  static constexpr int64_t kNoReceptor = (1 << kReceptorBits) - 1;

  static constexpr int64_t Key(int64_t offset, int64_t receptor) {
    return offset * (kNoReceptor + 1) + receptor;
  }

  int64_t key;
  double weight;
};

// The inputs of a block in one slice of time, in an inbox for each neuron.
//
// An inbox holds a few packed inputs, in any order. A neuron with more than fit, or with one that
// cannot be packed, is irregular: all its inputs go to one list that the block shares.
class Inboxes {
 public:
  static constexpr uint32_t kCapacity = 60;

  // From one input of a neuron to its next. The odd cache line spreads them over the sets of a
  // cache.
  static constexpr size_t kStride = kMaxBlockSize + 4;

  // Adds packed inputs. It holds copies of what the innermost loop needs, so make it a local
  // variable, and have only one at a time.
  class Writer {
   public:
    explicit Writer(Inboxes& inboxes)
        : inboxes_(inboxes),
          slots_(inboxes.slots_),
          counts_(inboxes.counts_.data()),
          next_visit_(inboxes.visits_.data() + inboxes.visit_count_) {}
    Writer(const Writer&) = delete;
    ~Writer() { inboxes_.visit_count_ = next_visit_ - inboxes_.visits_.data(); }

    void Add(uint16_t neuron, PackedInput input) {
      const uint32_t count = counts_[neuron];
      if (count == kCapacity) [[unlikely]] {
        inboxes_.Spill(neuron, input);
        return;
      }
      slots_[count * kStride + neuron] = input;
      counts_[neuron] = count + 1;
      *next_visit_ = neuron;
      next_visit_ += count == 0;
    }

    // Adds input_of(0) to input_of(kBatch - 1). All loads come before the stores whose addresses
    // depend on a count, since a processor may make later loads wait for those addresses.
    static constexpr uint32_t kBatch = 4;
    template <class InputOf>
    void AddBatch(const uint16_t* neurons, InputOf input_of) {
      size_t targets[kBatch];
      size_t counts[kBatch];
      PackedInput inputs[kBatch];
      bool full = false;
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kBatch; ++i) {
        targets[i] = neurons[i];
        inputs[i] = input_of(i);
      }
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kBatch; ++i)
        full |= (counts[i] = counts_[targets[i]]++) >= kCapacity;
      if (full) [[unlikely]] {
        for (uint32_t i = 0; i < kBatch; ++i) --counts_[neurons[i]];
        for (uint32_t i = 0; i < kBatch; ++i) Add(neurons[i], input_of(i));
        return;
      }
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kBatch; ++i) {
        slots_[counts[i] * kStride + targets[i]] = inputs[i];
        *next_visit_ = static_cast<uint16_t>(targets[i]);
        next_visit_ += counts[i] == 0;
      }
    }

   private:
    Inboxes& inboxes_;
    PackedInput* slots_;
    uint32_t* counts_;
    uint16_t* next_visit_;
  };

  explicit Inboxes(uint32_t neurons);

  // Begins a slice. Until it ends, the thread may begin none in another block.
  void Begin();

  void AddIrregular(const LaneInput& input) { irregular_.push_back(input); }

  // Has a neuron visited even if it has no input. Once for each, after the last Writer.
  void Call(uint16_t neuron) {
    visits_[visit_count_] = neuron;
    visit_count_ += counts_[neuron] == 0;
  }

  // After the last input and call. Returns the regular neurons that have input or were called, by
  // rising number of inputs.
  std::span<const uint16_t> Close();

  // Of the packed inputs.
  uint32_t count(uint16_t neuron) const { return counts_[neuron]; }
  const PackedInput& packed(uint16_t neuron, size_t index) const {
    return slots_[index * kStride + neuron];
  }

  struct Inbox {
    uint32_t neuron;
    std::span<LaneInput> inputs;  // Sorted by offset.
  };

  // Marks the packed inputs of a neuron as done.
  void Discard(uint16_t neuron) { counts_[neuron] = 0; }

  // Returns the inboxes of the given regular neurons and of all irregular ones, and ends the
  // slice. Every other inbox must have been discarded. The result lasts until the next call.
  std::span<const Inbox> Open(std::span<const uint16_t> neurons);

 private:
  void Spill(uint16_t neuron, PackedInput input);
  void Unpack(uint16_t neuron, std::vector<LaneInput>& inputs);
  void SetIrregularApart();

  PackedInput* slots_ = nullptr;
  std::vector<uint32_t> counts_;  // For each neuron.

  std::vector<uint16_t> visits_;  // With room for a write beyond the last.
  size_t visit_count_ = 0;
  std::vector<uint16_t> by_count_;

  std::vector<LaneInput> irregular_;
  std::vector<LaneInput> opened_;
  std::vector<Inbox> inboxes_;
};

// Puts inputs of one offset in the canonical order: by round, receptor and weight, with a new drive
// last.
void SortTie(std::span<LaneInput> tie);

// Adds weights with compensation, so that any number of them meets a tie that is exact as typed.
class WeightSum {
 public:
  void Add(double weight);
  double total() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

double SumOfWeights(std::span<const LaneInput> inputs);

}  // namespace truespike
