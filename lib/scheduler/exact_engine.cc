// The run itself. exact_engine_state.cc sets the engine up, and saves and restores it.

#include "scheduler/exact_engine.h"

#include <algorithm>
#include <utility>

namespace truespike::internal {
namespace {

// Sorts what comes as sorted runs, one from each block or population.
template <class T>
void MergeRuns(std::span<T> items) {
  constexpr size_t kFewForMerging = 64;
  if (items.size() < kFewForMerging) return std::sort(items.begin(), items.end());
  if (std::is_sorted(items.begin(), items.end())) return;
  const size_t half = items.size() / 2;
  MergeRuns(items.first(half));
  MergeRuns(items.subspan(half));
  std::inplace_merge(items.begin(), items.begin() + half, items.end());
}

}  // namespace

// Invariants between calls:
//  - Everything before now_ has been simulated, and nothing after it.
//  - Every spike so far is in the queues of all blocks that it reaches.
// Before a window ends, a spike within it can reach only its own coupled group and later levels.
absl::Status ExactEngine::Advance(Time until, std::vector<Spike>& spikes) {
  const Time start = std::max(now_, quiet_until_);
  const Time window = partition_.plan.window;
  if (start >= window_end_ + window || start < window_end_ - window) {
    window_end_ = start - Time::FromAttoseconds(start.attoseconds() % window.attoseconds());
  }
  if (start >= window_end_) window_end_ += window;
  now_ = std::min(until, window_end_);
  quiet_until_ = Time::Never();
  const size_t first = spikes.size();
  const uint64_t events_before = synaptic_events_;

  for (size_t level = 0; level < tasks_.size(); ++level) {
    RunLevel(level);
    TRUESPIKE_RETURN_IF_ERROR(PublishLevel(partition_.plan.levels[level], spikes));
  }
  MergeRuns(std::span(spikes).subspan(first));

  constexpr uint64_t kEventsWorthThreads = 4000;  // Handing out a window costs about as much.
  worth_threads_ = synaptic_events_ - events_before > kEventsWorthThreads;
  if (halt_.time == Time::Never()) return absl::OkStatus();
  now_ = halt_.time;
  while (spikes.size() > first && spikes.back().time >= now_) spikes.pop_back();
  return absl::AbortedError(halt_.reason);
}

void ExactEngine::RunLevel(size_t level) {
  due_.clear();
  for (const Task& task : tasks_[level]) {
    if (task.loop || runners_[task.group->blocks[0]]->next().time < now_) due_.push_back(&task);
  }
  const auto run = [&](size_t index) {
    const Task& task = *due_[index];
    if (task.loop) {
      task.loop->Run(now_);
    } else {
      runners_[task.group->blocks[0]]->Advance({now_});
    }
  };
  if (worth_threads_) {
    team_.ForEach(due_.size(), run);
  } else {
    for (size_t index = 0; index < due_.size(); ++index) run(index);
  }
}

ExactEngine::Report ExactEngine::ReportOn(const Level& level) {
  Report report;
  report.firings.resize(level.populations.size());
  for (size_t i = 0; i < level.populations.size(); ++i) {
    const uint32_t population = level.populations[i];
    for (size_t index = network_.BlockOf(population, 0);
         index < runners_.size() && network_.blocks[index].population == population; ++index) {
      BlockRunner* runner = runners_[index].get();
      if (runner == nullptr) continue;
      report.next = std::min(report.next, runner->next().time);
      report.synaptic_events += runner->TakeSynapticEvents();
      if (std::optional<Halt> halt = runner->halt()) report.halt = std::min(report.halt, *halt);
      std::vector<StampedSpike>& firings = runner->firings();
      report.firings[i].insert(report.firings[i].end(), firings.begin(), firings.end());
      firings.clear();
    }
  }
  return report;
}

absl::Status ExactEngine::PublishLevel(const Level& level, std::vector<Spike>& spikes) {
  const auto is_source = [&](uint32_t population) {
    return network_.populations[population].neurons() == nullptr;
  };
  Report report = ReportOn(level);
  if (ranks_.size() > 1 && !std::ranges::all_of(level.populations, is_source)) {
    // Every rank has the spikes of the sources already.
    Report shared = report;
    for (size_t i = 0; i < level.populations.size(); ++i) {
      if (is_source(level.populations[i])) shared.firings[i].clear();
    }
    TRUESPIKE_ASSIGN_OR_RETURN(const std::vector<Report> all, ranks_.Gather(std::move(shared)));
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      if (rank != ranks_.rank()) report.Add(all[rank]);
    }
  }

  quiet_until_ = std::min(quiet_until_, report.next);
  synaptic_events_ += report.synaptic_events;
  if (report.halt < halt_) halt_ = report.halt;
  for (size_t i = 0; i < level.populations.size(); ++i) {
    std::vector<StampedSpike>& firings = report.firings[i];
    if (firings.empty()) continue;
    MergeRuns(std::span(firings));
    for (const StampedSpike& firing : firings) {
      spikes.push_back({firing.stamp.time, level.populations[i], firing.neuron});
    }
    router_->Publish(level.populations[i], std::move(firings), now_);
    quiet_until_ = now_;  // The reports did not know of these spikes.
  }
  return absl::OkStatus();
}

void ExactEngine::Report::Add(const Report& other) {
  next = std::min(next, other.next);
  synaptic_events += other.synaptic_events;
  halt = std::min(halt, other.halt);
  for (size_t i = 0; i < std::min(firings.size(), other.firings.size()); ++i) {
    firings[i].insert(firings[i].end(), other.firings[i].begin(), other.firings[i].end());
  }
}

}  // namespace truespike::internal
