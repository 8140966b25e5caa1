#include "sources/spike_source.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <queue>
#include <utility>

#include "sources/poisson_cursor.h"
#include "sources/volley_source.h"

namespace truespike::internal {
namespace {

class ListedSource final : public SpikeSource {
 public:
  // `own` holds the indices of the block's spikes, or is null if all are its own.
  ListedSource(const ListedSpikes& model, const std::vector<size_t>* own, uint32_t population,
               Time from)
      : model_(model), own_(own), population_(population) {
    cursor_ = std::ranges::lower_bound(model.spikes, std::pair(from, 0U)) - model.spikes.begin();
    if (own != nullptr) cursor_ = std::ranges::lower_bound(*own, cursor_) - own->begin();
  }

  Time next() const override { return spent() ? Time::Never() : current().first; }

  void Emit(Time until, std::vector<Spike>& spikes) override {
    for (; !spent() && current().first < until; ++cursor_) {
      spikes.push_back({current().first, population_, current().second});
    }
  }

 private:
  bool spent() const { return cursor_ == (own_ != nullptr ? own_->size() : model_.spikes.size()); }
  const std::pair<Time, uint32_t>& current() const {
    return model_.spikes[own_ != nullptr ? (*own_)[cursor_] : cursor_];
  }

  const ListedSpikes& model_;
  const std::vector<size_t>* own_;
  uint32_t population_;
  size_t cursor_ = 0;
};

class PoissonSource final : public SpikeSource {
 public:
  PoissonSource(const PoissonSources& model, const Block& block, Time from)
      : model_(model), population_(block.population), first_(block.first), size_(block.size) {
    segment_ = std::ranges::upper_bound(model.segments, from, {}, &PoissonSources::Segment::stop) -
               model.segments.begin();
    OpenSegment(from);
  }

  Time next() const override { return cursor_ ? cursor_->next() : Time::Never(); }

  void Emit(Time until, std::vector<Spike>& spikes) override {
    while (cursor_ && cursor_->next() < until) {
      cursor_->TakeBefore(until, [&](Time time, uint16_t neuron) {
        spikes.push_back({time, population_, first_ + neuron});
      });
      if (cursor_->next() == Time::Never()) OpenSegment(Time());
    }
  }

 private:
  // Moves on to the next segment that is not silent.
  void OpenSegment(Time from) {
    while (segment_ < model_.segments.size()) {
      const PoissonSources::Segment& segment = model_.segments[segment_];
      const PoissonCursor& cursor = cursor_.emplace(
          PoissonStream(model_.key.Child(segment_++), segment.rate_hz, first_, size_),
          std::max(from, segment.start), segment.stop);
      if (cursor.next() != Time::Never()) return;
    }
    cursor_.reset();
  }

  const PoissonSources& model_;
  uint32_t population_;
  uint32_t first_;
  uint32_t size_;
  size_t segment_ = 0;  // The next to open.
  std::optional<PoissonCursor> cursor_;
};

class RegularSource final : public SpikeSource {
 public:
  RegularSource(const RegularSources& model, const Block& block, Time from)
      : model_(model), group_(model.start.shared() && model.period.shared() ? block.size : 1) {
    for (uint32_t neuron = block.first; neuron < block.first + block.size; neuron += group_) {
      const absl::int128 period = model.period[neuron].attoseconds();
      const absl::int128 late = std::max(from - model.start[neuron], Time()).attoseconds();
      const Time skipped = Time::FromAttoseconds((late + period - 1) / period * period);
      Queue({model.start[neuron] + skipped, block.population, neuron});
    }
  }

  Time next() const override { return queue_.empty() ? Time::Never() : queue_.top().time; }

  void Emit(Time until, std::vector<Spike>& spikes) override {
    while (next() < until) {
      const Spike spike = queue_.top();
      queue_.pop();
      for (uint32_t k = 0; k < group_; ++k) {
        spikes.push_back({spike.time, spike.population, spike.neuron + k});
      }
      Queue({spike.time + model_.period[spike.neuron], spike.population, spike.neuron});
    }
  }

 private:
  void Queue(const Spike& spike) {
    if (spike.time < model_.stop) queue_.push(spike);
  }

  const RegularSources& model_;
  uint32_t group_;  // The neurons that one entry of the queue stands for.
  std::priority_queue<Spike, std::vector<Spike>, std::greater<>> queue_;
};

}  // namespace

std::unique_ptr<SpikeSource> MakeSpikeSource(const Network& network, const Block& block,
                                             Time from) {
  const auto& model = network.populations[block.population].model;
  if (const auto* listed = std::get_if<ListedSpikes>(&model)) {
    const size_t index =
        network.BlockOf(block.population, block.first) - network.BlockOf(block.population, 0);
    return std::make_unique<ListedSource>(
        *listed, listed->of_block.empty() ? nullptr : &listed->of_block[index], block.population,
        from);
  }
  if (const auto* poisson = std::get_if<PoissonSources>(&model)) {
    return std::make_unique<PoissonSource>(*poisson, block, from);
  }
  if (const auto* regular = std::get_if<RegularSources>(&model)) {
    return std::make_unique<RegularSource>(*regular, block, from);
  }
  return MakeVolleySource(std::get<VolleySources>(model), block, from);
}

}  // namespace truespike::internal
