#include "network/current_step_cursor.h"

#include <algorithm>
#include <functional>

#include "base/span.h"

namespace truespike::internal {
namespace {

template <class T>
void SortDistinct(std::vector<T>& items) {
  if (!std::ranges::is_sorted(items)) std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace

CurrentStepCursor::CurrentStepCursor(const Neurons& neurons, const Block& block)
    : neurons_(&neurons), block_(&block) {
  if (neurons.current_steps.empty()) return;
  const uint32_t distinct = neurons.steps_of_neuron.shared() ? 1 : block.size;
  for (uint32_t neuron = block.first; neuron < block.first + distinct; ++neuron) {
    const std::vector<uint32_t>& own = neurons.steps_of_neuron[neuron];
    stimuli_.insert(stimuli_.end(), own.begin(), own.end());
  }
  SortDistinct(stimuli_);
  SkipTo(Time());
}

void CurrentStepCursor::SkipTo(Time from) {
  heap_.clear();
  for (const uint32_t stimulus : stimuli_) Schedule(stimulus, from);
}

void CurrentStepCursor::Schedule(uint32_t stimulus, Time from) {
  const Time time = neurons_->current_steps[stimulus].NextStep(from);
  if (time == Time::Never()) return;
  heap_.emplace_back(time, stimulus);
  std::ranges::push_heap(heap_, std::greater());
}

std::span<const CurrentStepCursor::Change> CurrentStepCursor::Take() {
  const Time time = next();
  reached_.clear();
  while (!heap_.empty() && next() == time) {
    std::ranges::pop_heap(heap_, std::greater());
    const uint32_t stimulus = heap_.back().second;
    heap_.pop_back();
    neurons_->current_steps[stimulus].selected.ForEachNonZero(
        block_->first, block_->first + block_->size,
        [&](uint32_t neuron, uint8_t /*selected*/) { reached_.push_back(neuron); });
    Schedule(stimulus, time + kAttosecond);
  }
  SortDistinct(reached_);

  changes_.clear();
  for (const uint32_t neuron : reached_) {
    const double injected_pa = neurons_->InjectedPa(neuron, time);
    if (injected_pa == neurons_->InjectedPa(neuron, time - kAttosecond)) continue;
    changes_.push_back({static_cast<uint16_t>(neuron - block_->first), injected_pa});
  }
  return changes_;
}

}  // namespace truespike::internal
