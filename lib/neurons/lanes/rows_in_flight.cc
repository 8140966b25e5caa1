#include "neurons/lanes/rows_in_flight.h"

#include <algorithm>

#include "base/prefetch.h"

namespace truespike {
namespace {

// Starts to load what a row may deliver in this slice, which is rarely in a cache.
void Prefetch(const Arrival& arrival, uint32_t usual_share) {
  const SynapseTable& table = *arrival.table;
  const auto [begin, end] = arrival.row;
  const uint32_t count = std::min({2 * usual_share + 8, end - begin, 192U});
  for (uint32_t i = 0; i < count; i += 8) {
    if (i % 32 == 0) PrefetchLine(&table.targets[begin + i]);
    if (!table.weights.empty()) PrefetchLine(&table.weights[begin + i]);
    if (!table.extra_delays.empty()) PrefetchLine(&table.extra_delays[begin + i]);
  }
}

// Delivers the synapses with the least delay, for a spike that came without any.
void DeliverLateRound(Arrival& arrival, int64_t offset, Inboxes& inboxes) {
  const SynapseTable& table = *arrival.table;
  for (uint32_t& synapse = arrival.row.begin; synapse < arrival.row.end; ++synapse) {
    if (!table.extra_delays.empty() && table.extra_delays[synapse] != 0) return;
    inboxes.AddIrregular({offset, table.WeightOf(synapse), arrival.stamp.round,
                          table.targets[synapse], table.receptor});
  }
}

// A table's weights, without a branch on whether they are shared.
class Weights {
 public:
  explicit Weights(const SynapseTable& table)
      : first_(table.weights.empty() ? &table.weight : table.weights.data()),
        mask_(table.weights.empty() ? 0 : ~0U) {}
  double operator[](uint32_t synapse) const { return first_[synapse & mask_]; }

 private:
  const double* first_;
  uint32_t mask_;
};

// For a table with one delay. Several synapses onto one target make one input, so that they are no
// tie.
void DeliverWholeRow(Arrival& arrival, int64_t offset, Inboxes& inboxes) {
  const uint16_t* const targets = arrival.table->targets.data();
  const Weights weights(*arrival.table);
  const int64_t key = PackedInput::Key(offset, arrival.table->receptor);
  const uint32_t end = arrival.row.end;
  Inboxes::Writer writer(inboxes);
  for (uint32_t synapse = arrival.row.begin; synapse < end;) {
    constexpr uint32_t kBatch = Inboxes::Writer::kBatch;
    bool repeats = end - synapse <= kBatch;
    if (!repeats) {
#pragma GCC unroll 4
      for (uint32_t i = 0; i < kBatch; ++i)
        repeats |= targets[synapse + i] == targets[synapse + i + 1];
    }
    if (!repeats) {
      writer.AddBatch(targets + synapse, [&](uint32_t i) {
        return PackedInput{key, weights[synapse + i]};
      });
      synapse += kBatch;
      continue;
    }
    const uint16_t target = targets[synapse];
    double weight = weights[synapse++];
    if (synapse < end && targets[synapse] == target) [[unlikely]] {
      WeightSum sum;
      for (--synapse; synapse < end && targets[synapse] == target;) sum.Add(weights[synapse++]);
      weight = sum.total();
    }
    writer.Add(target, {key, weight});
  }
  arrival.row.begin = end;
}

void DeliverSpreadRow(Arrival& arrival, int64_t offset, int64_t stop, Inboxes& inboxes) {
  const uint16_t* const targets = arrival.table->targets.data();
  const int64_t* const extra_delays = arrival.table->extra_delays.data();
  const Weights weights(*arrival.table);
  const int64_t receptor = arrival.table->receptor;
  uint32_t synapse = arrival.row.begin;
  const uint32_t end = arrival.row.end;
  Inboxes::Writer writer(inboxes);
  const auto input_of = [&](uint32_t i) {
    return PackedInput{PackedInput::Key(offset + extra_delays[synapse + i], receptor),
                       weights[synapse + i]};
  };
  constexpr uint32_t kBatch = Inboxes::Writer::kBatch;
  for (; end - synapse >= kBatch && offset + extra_delays[synapse + kBatch - 1] < stop;
       synapse += kBatch) {
    writer.AddBatch(targets + synapse, input_of);
  }
  for (; synapse < end && offset + extra_delays[synapse] < stop; ++synapse) {
    writer.Add(targets[synapse], input_of(0));
  }
  arrival.row.begin = synapse;
}

// Delivers the synapses whose offset from `start` is below `stop`, and returns the stamp of the
// next.
Stamp DeliverRow(Arrival& arrival, Time start, int64_t stop, Inboxes& inboxes) {
  const std::vector<int64_t>& extra_delays = arrival.table->extra_delays;
  const auto offset = static_cast<int64_t>((arrival.stamp.time - start).attoseconds());
  if (arrival.stamp.round != 0) DeliverLateRound(arrival, offset, inboxes);
  if (extra_delays.empty()) {
    DeliverWholeRow(arrival, offset, inboxes);
  } else {
    DeliverSpreadRow(arrival, offset, stop, inboxes);
  }
  if (arrival.row.empty()) return Stamp::Never();
  return {arrival.stamp.time + Time::FromAttoseconds(extra_delays[arrival.row.begin])};
}

}  // namespace

void RowsInFlight::Add(const Arrival& arrival) {
  if (arrival.begun) {
    const Time extra = arrival.table->DelayOf(arrival.row.begin) - arrival.table->least_delay;
    waiting_.push({arrival, {arrival.stamp.time + extra}});
  } else {
    fresh_.push_back({arrival, arrival.stamp});
  }
}

Stamp RowsInFlight::next() const {
  Stamp next = busy_next_;
  if (!fresh_.empty()) next = std::min(next, fresh_.front().next);
  if (!waiting_.empty()) next = std::min(next, waiting_.top().next);
  return next;
}

size_t RowsInFlight::Deliver(Time start, Stamp until, Inboxes& inboxes) {
  for (; !fresh_.empty() && fresh_.front().next < until; fresh_.pop_front()) {
    busy_.push_back(fresh_.front());
  }
  for (; !waiting_.empty() && waiting_.top().next < until; waiting_.pop()) {
    busy_.push_back(waiting_.top());
  }

  constexpr size_t kPrefetchAhead = 4;
  const int64_t stop = static_cast<int64_t>((until.time - start).attoseconds()) + (until.round > 0);
  const Time soon = until.time + (until.time - start) * 8;
  size_t delivered = 0;
  size_t kept = 0;
  busy_next_ = Stamp::Never();
  for (size_t i = 0; i < busy_.size(); ++i) {
    if (i + kPrefetchAhead < busy_.size())
      Prefetch(busy_[i + kPrefetchAhead].arrival, usual_share_);
    Flight& flight = busy_[i];
    const uint32_t first = flight.arrival.row.begin;
    if (flight.next < until) flight.next = DeliverRow(flight.arrival, start, stop, inboxes);
    delivered += flight.arrival.row.begin - first;
    if (flight.arrival.row.empty()) continue;
    if (flight.next.time > soon) {
      waiting_.push(flight);
    } else {
      busy_next_ = std::min(busy_next_, flight.next);
      busy_[kept++] = flight;
    }
  }
  if (!busy_.empty()) usual_share_ = static_cast<uint32_t>(delivered / busy_.size());
  busy_.resize(kept);
  return delivered;
}

}  // namespace truespike
