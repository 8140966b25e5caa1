#include "scheduler/arrival_queue.h"

#include <utility>

namespace truespike {
namespace {

// A row is found in two dependent loads, and neither is likely to be in a cache.
void PrefetchAhead(const Firing* firing, const Firing* end, const SynapseTable& table) {
  if (end - firing > 6) table.PrefetchIndex(firing[6].neuron);
  if (end - firing > 2) Arrival{{}, &table, table.RowOf(firing[2].neuron)}.Prefetch();
}

}  // namespace

bool ArrivalQueue::Cursor::Seek() {
  const SynapseTable& table = *arrival.table;
  const Firing* const end = volley->firings.data() + volley->firings.size();
  for (; firing != end; ++firing) {
    PrefetchAhead(firing, end, table);
    arrival.row = table.RowOf(firing->neuron);
    if (arrival.row.empty()) continue;
    arrival.stamp = volley->from_sources ? Stamp{firing->stamp.time + table.least_delay}
                                         : firing->stamp.After(table.least_delay);
    return true;
  }
  return false;
}

bool ArrivalQueue::Cursor::Before(const Cursor& other) const {
  if (arrival.stamp != other.arrival.stamp) return arrival.stamp < other.arrival.stamp;
  return arrival.table != other.arrival.table ? arrival.table < other.arrival.table
                                              : *firing < *other.firing;
}

void ArrivalQueue::Add(const SynapseTable& table, const std::shared_ptr<const Volley>& volley,
                       const Firing* first) {
  Cursor cursor = {volley, first, {{}, &table, {}}};
  if (cursor.Seek()) heap_.push(cursors_.insert(cursors_.end(), std::move(cursor)));
}

void ArrivalQueue::DeliverBefore(Stamp until, NeuronBlock& block) {
  while (next() < until) {
    const Handle cursor = heap_.top();
    heap_.pop();
    bool more = true;
    do {
      block.Receive(cursor->arrival);
      ++cursor->firing;
      more = cursor->Seek();
    } while (more && cursor->arrival.stamp < until &&
             (heap_.empty() || cursor->Before(*heap_.top())));
    if (more) {
      heap_.push(cursor);
    } else {
      cursors_.erase(cursor);
    }
  }
}

}  // namespace truespike
