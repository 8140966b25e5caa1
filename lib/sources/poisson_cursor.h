#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "sources/poisson_stream.h"
#include "truespike/time.h"

namespace truespike::internal {

// Reads the events of a stream within [from, stop), in order.
class PoissonCursor {
 public:
  PoissonCursor(PoissonStream stream, Time from, Time stop)
      : stream_(std::move(stream)), stop_(stream_.silent() ? from : stop), next_(from) {}

  // No event is left before this time. Never if none is left at all.
  Time next() const { return next_ < stop_ ? next_ : Time::Never(); }

  // Calls take(time, neuron) for each event before `until`, with neurons counted as in the stream.
  template <class Take>
  void TakeBefore(Time until, Take take) {
    for (until = std::min(until, stop_); next_ < until; FindNext()) {
      if (index_ < stream_.offsets().size()) {
        take(next_, stream_.neurons()[index_++]);
        continue;
      }
      cell_start_ = stream_.DrawCell(next_);
      const auto skipped = static_cast<int64_t>((next_ - cell_start_).attoseconds());
      index_ = std::ranges::lower_bound(stream_.offsets(), skipped) - stream_.offsets().begin();
    }
  }

 private:
  void FindNext() {
    next_ = cell_start_ + (index_ < stream_.offsets().size()
                               ? Time::FromAttoseconds(stream_.offsets()[index_])
                               : stream_.cell_length());
  }

  PoissonStream stream_;
  Time stop_;
  Time next_;  // The next event, or where to draw on if the cell holds no more.
  Time cell_start_;
  size_t index_ = 0;
};

}  // namespace truespike::internal
