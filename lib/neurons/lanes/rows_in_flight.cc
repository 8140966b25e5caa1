#include "neurons/lanes/rows_in_flight.h"

#include <algorithm>

namespace truespike {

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

void RowsInFlight::Deliver(Time start, Stamp until, Inboxes& inboxes) {
  for (; !fresh_.empty() && fresh_.front().next < until; fresh_.pop_front()) {
    busy_.push_back(fresh_.front());
  }
  for (; !waiting_.empty() && waiting_.top().next < until; waiting_.pop()) {
    busy_.push_back(waiting_.top());
  }

  constexpr size_t kPrefetchAhead = 4;
  const int64_t stop = static_cast<int64_t>((until.time - start).attoseconds()) + (until.round > 0);
  const Time soon = until.time + (until.time - start) * 8;
  size_t kept = 0;
  busy_next_ = Stamp::Never();
  for (size_t i = 0; i < busy_.size(); ++i) {
    if (i + kPrefetchAhead < busy_.size()) busy_[i + kPrefetchAhead].arrival.Prefetch();
    Flight& flight = busy_[i];
    if (flight.next < until) DeliverRow(flight, start, stop, inboxes);
    if (flight.arrival.row.empty()) continue;
    if (flight.next.time > soon) {
      waiting_.push(flight);
    } else {
      busy_next_ = std::min(busy_next_, flight.next);
      busy_[kept++] = flight;
    }
  }
  busy_.resize(kept);
}

// Delivers the synapses whose offset is below `stop`.
void RowsInFlight::DeliverRow(Flight& flight, Time start, int64_t stop, Inboxes& inboxes) {
  const SynapseTable& table = *flight.arrival.table;
  const Stamp stamp = flight.arrival.stamp;
  const auto first_offset = static_cast<int64_t>((stamp.time - start).attoseconds());
  const bool spread = !table.extra_delays.empty();
  auto [synapse, end] = flight.arrival.row;
  inboxes.Reserve(end - synapse);
  for (; synapse < end; ++synapse) {
    const int64_t extra = spread ? table.extra_delays[synapse] : 0;
    if (first_offset + extra >= stop) {
      flight.next = {stamp.time + Time::FromAttoseconds(extra)};
      break;
    }
    inboxes.Add({first_offset + extra, table.WeightOf(synapse), extra == 0 ? stamp.round : 0,
                 table.targets[synapse], table.receptor});
  }
  flight.arrival.row.begin = synapse;
}

}  // namespace truespike
