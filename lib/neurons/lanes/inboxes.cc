#include "neurons/lanes/inboxes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

namespace truespike {
namespace {

// An insertion sort, for an inbox that is nearly in order. It gives way if that is not so.
void FinishSorting(std::span<LaneInput> inputs) {
  size_t moves = 0;
  for (size_t i = 1; i < inputs.size(); ++i) {
    if (inputs[i - 1].offset <= inputs[i].offset) continue;
    const LaneInput input = inputs[i];
    size_t to = i;
    for (; to > 0 && inputs[to - 1].offset > input.offset; --to) inputs[to] = inputs[to - 1];
    inputs[to] = input;
    moves += i - to;
    if (moves > 8 * inputs.size()) {
      std::ranges::sort(inputs, {}, &LaneInput::offset);
      return;
    }
  }
}

}  // namespace

Inboxes::Inboxes(uint32_t neurons) : called_((neurons + 63) / 64), fill_(neurons) {}

void Inboxes::Reset(int64_t last_offset) {
  last_offset_ = last_offset;
  count_ = 0;
  inboxes_.clear();
}

// Two counting sorts, first by a coarse time and then by neuron, leave each inbox nearly in order
// without a single comparison, whose outcome the processor could not predict.
void Inboxes::Sort() {
  if (sorted_.size() < count_) {
    sorted_.resize(arrived_.size());
    order_.resize(arrived_.size());
  }
  for (size_t i = 0; i < count_; ++i) {
    ++fill_[arrived_[i].neuron];
    Call(arrived_[i].neuron);
  }
  uint32_t start = 0;
  for (uint32_t word = 0; word < called_.size(); ++word) {
    for (uint64_t& bits = called_[word]; bits != 0; bits &= bits - 1) {
      const uint32_t neuron = word * 64 + std::countr_zero(bits);
      inboxes_.push_back({neuron, {sorted_.data() + start, fill_[neuron]}});
      start += std::exchange(fill_[neuron], start);
    }
  }

  OrderByBucket();
  for (size_t i = 0; i < count_; ++i) {
    const LaneInput& input = arrived_[order_[i]];
    sorted_[fill_[input.neuron]++] = input;
  }
  for (const Inbox& inbox : inboxes_) {
    fill_[inbox.neuron] = 0;
    FinishSorting(inbox.inputs);
  }
}

void Inboxes::OrderByBucket() {
  constexpr int kBucketBits = 8;
  if (count_ < 2 * inboxes_.size() || count_ < 64) {  // Too few to be worth it.
    std::iota(order_.begin(), order_.begin() + static_cast<ptrdiff_t>(count_), 0);
    return;
  }
  const int shift = std::max(
      static_cast<int>(std::bit_width(static_cast<uint64_t>(last_offset_))) - kBucketBits, 0);
  std::array<uint32_t, 1 << kBucketBits> fill{};
  for (size_t i = 0; i < count_; ++i) ++fill[arrived_[i].offset >> shift];
  std::exclusive_scan(fill.begin(), fill.end(), fill.begin(), 0U);
  for (uint32_t i = 0; i < count_; ++i) order_[fill[arrived_[i].offset >> shift]++] = i;
}

void SortTie(std::span<LaneInput> tie) {
  const auto key = [](const LaneInput& input) {
    return std::tuple(input.receptor == LaneInput::kNewDrive, input.round, input.receptor,
                      input.weight);
  };
  if (!std::ranges::is_sorted(tie, {}, key)) std::ranges::sort(tie, {}, key);
}

double SumOfWeights(std::span<const LaneInput> inputs) {
  double sum = 0;
  double lost = 0;
  for (const LaneInput& input : inputs) {
    const double next = sum + input.weight;
    lost += std::abs(sum) >= std::abs(input.weight) ? (sum - next) + input.weight
                                                    : (input.weight - next) + sum;
    sum = next;
  }
  return sum + lost;
}

}  // namespace truespike
