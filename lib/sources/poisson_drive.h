#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "network/network.h"
#include "sources/poisson_stream.h"
#include "truespike/time.h"

namespace truespike::internal {

// The events of all Poisson stimuli onto one block, in order of time, a chunk at a time.
class PoissonDrive {
 public:
  // The events of [start, end). Where chunks begin depends on the description alone.
  struct Chunk {
    Time start;
    Time end;
    std::span<const int64_t> offsets;   // Attoseconds from `start`. 8 more may be read.
    std::span<const uint16_t> neurons;  // Within the block.
    std::span<const uint16_t> receptors;
    std::span<const double> weights;
  };

  // Starts at the first event at or after `from`.
  PoissonDrive(const Neurons& neurons, const Block& block, Time from = Time());
  PoissonDrive(const PoissonDrive&) = delete;
  PoissonDrive(PoissonDrive&&) = default;

  // Goes to the first event at or after `from`.
  void SkipTo(Time from);

  // The time of the next event, or the end of the chunk if it holds no more. Never without stimuli.
  Time next() const { return next_; }

  bool has_one_receptor() const { return has_one_receptor_; }

  const Chunk& chunk() const { return chunk_; }

  // The index of the next event within the chunk.
  size_t cursor() const { return cursor_; }
  bool chunk_is_spent() const { return cursor_ == chunk_.offsets.size(); }

  // The index of the chunk's first event at or after a time beyond next(). The chunk is not spent.
  size_t IndexOf(Time time) const {
    if (time >= chunk_.end) return chunk_.offsets.size();
    const auto offset = static_cast<int64_t>((time - chunk_.start).attoseconds());
    // The strides are few and the bisection does not branch, so little is mispredicted.
    constexpr size_t kStride = 32;
    size_t first = cursor_;
    const size_t last = chunk_.offsets.size() - 1;
    while (first + kStride <= last && chunk_.offsets[first + kStride - 1] < offset)
      first += kStride;
    for (size_t half = kStride / 2; half > 0; half /= 2) {
      first += half * (chunk_.offsets[std::min(first + half - 1, last)] < offset);
    }
    return chunk_.offsets[std::min(first, last)] < offset ? last + 1 : first;
  }

  // Passes over the events before an index of the chunk.
  void MoveCursor(size_t index) {
    cursor_ = index;
    next_ = chunk_is_spent() ? chunk_.end
                             : chunk_.start + Time::FromAttoseconds(chunk_.offsets[cursor_]);
  }

  // Replaces a spent chunk by the next one.
  void DrawNextChunk() { DrawChunk(chunk_.end); }

  // Calls take(time, neuron, receptor, weight) for each event before `until`, and passes over it.
  template <class Take>
  void TakeBefore(Time until, Take take) {
    while (next_ < until) {
      if (chunk_is_spent()) {
        DrawNextChunk();
        continue;
      }
      take(next_, chunk_.neurons[cursor_], chunk_.receptors[cursor_], chunk_.weights[cursor_]);
      MoveCursor(cursor_ + 1);
    }
  }

 private:
  struct Feed {
    const PoissonStimulus* stimulus;
    PoissonStream stream;
    Time cell_start = Time::Never();
    // The events of the cell that the chunk holds.
    size_t begin = 0;
    size_t end = 0;
  };

  void DrawChunk(Time start);
  void ViewOnlyFeed();
  void MergeFeeds();
  void SortWithinBuckets(size_t count);
  void ShortenChunks();

  uint32_t first_;
  std::vector<Feed> feeds_;
  bool has_one_receptor_ = true;
  Time chunk_length_ = Time::Never();  // It divides the length of every cell.
  Chunk chunk_;
  size_t cursor_ = 0;
  Time next_ = Time::Never();

  std::vector<int64_t> offsets_;
  std::vector<uint16_t> neurons_;
  std::vector<uint16_t> receptors_;
  std::vector<double> weights_;
  std::vector<uint32_t> bucket_ends_;
};

}  // namespace truespike::internal
