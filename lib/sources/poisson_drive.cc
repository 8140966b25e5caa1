#include "sources/poisson_drive.h"

#include <algorithm>
#include <utility>

namespace truespike {

PoissonDrive::PoissonDrive(const Neurons& neurons, const Block& block, Time from)
    : first_(block.first) {
  for (const PoissonStimulus& stimulus : neurons.poisson_stimuli) {
    PoissonStream stream(stimulus.key, stimulus.rate_hz, block.first, block.size);
    if (stream.silent()) continue;
    chunk_length_ = std::min(chunk_length_, stream.cell_length());
    feeds_.push_back({&stimulus, std::move(stream)});
  }
  chunk_.end = Time::Never();
  SkipTo(from);
}

void PoissonDrive::SkipTo(Time from) {
  if (feeds_.empty()) return;
  for (Feed& feed : feeds_) feed.cell_start = Time::Never();
  const auto into_chunk = static_cast<int64_t>(from.attoseconds() % chunk_length_.attoseconds());
  DrawChunk(from - Time::FromAttoseconds(into_chunk));
  MoveCursor(std::ranges::lower_bound(chunk_.offsets, into_chunk) - chunk_.offsets.begin());
}

void PoissonDrive::DrawChunk(Time start) {
  chunk_.start = start;
  chunk_.end = start + chunk_length_;
  for (Feed& feed : feeds_) {
    if (start >= feed.cell_start && start < feed.cell_start + feed.stream.cell_length()) continue;
    feed.cell_start = feed.stream.DrawCell(start);
    const auto passed = static_cast<int64_t>((start - feed.cell_start).attoseconds());
    const std::span<const int64_t> offsets = feed.stream.offsets();
    feed.taken = passed == 0 ? 0 : std::ranges::lower_bound(offsets, passed) - offsets.begin();
  }
  if (feeds_.size() == 1) {
    ViewOnlyFeed();
  } else {
    MergeFeeds();
  }
  chunk_.receptors = {receptors_.data(), chunk_.offsets.size()};
  chunk_.weights = {weights_.data(), chunk_.offsets.size()};
  MoveCursor(0);
}

void PoissonDrive::ViewOnlyFeed() {
  const Feed& feed = feeds_.front();
  const PerNeuron<double>& weight = feed.stimulus->weight;
  chunk_.offsets = feed.stream.offsets();
  chunk_.neurons = feed.stream.neurons();
  const size_t count = chunk_.offsets.size();
  if (count > weights_.size()) {
    receptors_.resize(count, feed.stimulus->receptor);
    weights_.resize(count, weight[first_]);
  }
  if (weight.shared()) return;
  for (size_t i = 0; i < count; ++i) weights_[i] = weight[first_ + chunk_.neurons[i]];
}

// Merges one feed after another into the chunk, from the back, so that it needs no second buffer.
void PoissonDrive::MergeFeeds() {
  constexpr size_t kPadding = 8;
  size_t count = 0;
  for (Feed& feed : feeds_) {
    const auto shift = static_cast<int64_t>((chunk_.start - feed.cell_start).attoseconds());
    const auto stop = shift + static_cast<int64_t>(chunk_length_.attoseconds());
    const std::span<const int64_t> offsets = feed.stream.offsets();
    const size_t end = std::ranges::lower_bound(offsets, stop) - offsets.begin();
    size_t old = count;
    count += end - feed.taken;
    offsets_.resize(count + kPadding);
    neurons_.resize(count);
    receptors_.resize(count);
    weights_.resize(count);

    for (size_t next = end, to = count; next > feed.taken;) {
      --to;
      if (old > 0 && offsets_[old - 1] > offsets[next - 1] - shift) {
        --old;
        offsets_[to] = offsets_[old];
        neurons_[to] = neurons_[old];
        receptors_[to] = receptors_[old];
        weights_[to] = weights_[old];
      } else {
        --next;
        offsets_[to] = offsets[next] - shift;
        neurons_[to] = feed.stream.neurons()[next];
        receptors_[to] = feed.stimulus->receptor;
        weights_[to] = feed.stimulus->weight[first_ + neurons_[to]];
      }
    }
    feed.taken = end;
  }
  chunk_.offsets = {offsets_.data(), count};
  chunk_.neurons = {neurons_.data(), count};
}

}  // namespace truespike
