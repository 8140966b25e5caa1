#include "scheduler/arrival_queue.h"

#include <algorithm>
#include <utility>

#include "network/footprint_rows.h"
#include "neurons/ties.h"

namespace truespike {
namespace {

// A row is found in two dependent loads, and neither is likely to be in a cache.
void PrefetchAhead(const Firing* firing, const Firing* end, const SynapseTable& table) {
  if (end - firing > 6) table.PrefetchIndex(firing[6].neuron);
  if (end - firing > 2) Arrival{{}, &table, table.RowOf(firing[2].neuron)}.Prefetch();
}

// The first firing that is not before `bound`. Where all stamps differ that is the next one.
const Firing* SkipTo(const Firing& bound, const Firing* firing, const Firing* end) {
  return ++firing == end || !(*firing < bound) ? firing : std::lower_bound(firing, end, bound);
}

// The rows that footprints have in one advance. To a block they look like stored ones.
class ComputedRows {
 public:
  // Delivers the firings from `first` on that have its stamp and may have a row. Returns the last.
  const Firing* Deliver(const Arrival& arrival, const Firing* first, const Firing* end,
                        NeuronBlock& block) {
    const std::span sources(first,
                            SkipTo({first->stamp, arrival.table->Sources().second}, first, end));
    if (block.ReceiveFootprints(arrival.stamp, *arrival.table, sources)) return &sources.back();
    for (const Firing& firing : sources) {
      SynapseTable& rows = RowsFor(*arrival.table);
      const auto begin = static_cast<uint32_t>(rows.targets.size());
      rows.footprint->AppendRow(firing.neuron, rows.targets, scratch_);
      const SynapseTable::Row row = {begin, static_cast<uint32_t>(rows.targets.size())};
      if (!row.empty())
        block.Receive({arrival.stamp, &rows, row, firing.neuron, false, arrival.inexact});
    }
    return &sources.back();
  }

 private:
  SynapseTable& RowsFor(const SynapseTable& origin) {
    constexpr size_t kFull = 1 << 28;  // Leaves 32 bits room for the longest row.
    for (SynapseTable& rows : tables_) {
      if (rows.projection == origin.projection && rows.targets.size() < kFull) return rows;
    }
    return tables_.emplace_back(origin);
  }

  std::list<SynapseTable> tables_;
  std::vector<FootprintRows::Run> scratch_;
};

}  // namespace

bool ArrivalQueue::Cursor::Seek() {
  const SynapseTable& table = *arrival.table;
  const Firing* const end = volley->firings.data() + volley->firings.size();
  while (firing != end) {
    if (firing->neuron < sources.first || firing->neuron >= sources.second) {
      const uint32_t next = firing->neuron < sources.first ? sources.first : UINT32_MAX;
      firing = SkipTo({firing->stamp, next}, firing, end);
      continue;
    }
    if (!table.footprint) {
      PrefetchAhead(firing, end, table);
      arrival.row = table.RowOf(firing->neuron);
      if (arrival.row.empty()) {
        ++firing;
        continue;
      }
    }
    arrival.source = firing->neuron;
    arrival.inexact = volley->inexact;
    arrival.stamp = {firing->stamp.time + table.least_delay};
    if (!volley->from_sources && table.least_delay <= (volley->inexact ? kBriefDelay : Time())) {
      arrival.stamp.round = firing->stamp.round + 1;
    }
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
  Cursor cursor = {volley, first, {{}, &table, {}}, table.Sources()};
  if (cursor.Seek()) heap_.push(cursors_.insert(cursors_.end(), std::move(cursor)));
}

void ArrivalQueue::Advance(Stamp until, NeuronBlock& block) {
  ComputedRows computed;
  while (next() < until) {
    const Handle cursor = heap_.top();
    heap_.pop();
    bool more = true;
    do {
      if (cursor->arrival.table->footprint) {
        cursor->firing = computed.Deliver(cursor->arrival, cursor->firing,
                                          std::to_address(cursor->volley->firings.end()), block);
      } else {
        block.Receive(cursor->arrival);
      }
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
  if (block.foresees()) Foresee(until.stop() + kTie, block.foreseen());
  block.Advance(until);
}

void ArrivalQueue::Foresee(Time horizon, std::vector<PendingInput>& inputs) const {
  inputs.clear();
  if (next().time >= horizon) return;
  for (Cursor cursor : cursors_) {
    for (bool more = true; more && cursor.arrival.stamp.time < horizon; more = cursor.Seek()) {
      const SynapseTable& table = *cursor.arrival.table;
      ++cursor.firing;
      if (!table.footprint) {
        AppendInputsBefore(horizon, cursor.arrival, inputs);
        continue;
      }
      SynapseTable row = table;
      std::vector<FootprintRows::Run> scratch;
      table.footprint->AppendRow(cursor.arrival.source, row.targets, scratch);
      Arrival arrival = cursor.arrival;
      arrival.table = &row;
      arrival.row = {0, static_cast<uint32_t>(row.targets.size())};
      AppendInputsBefore(horizon, arrival, inputs);
    }
  }
}

}  // namespace truespike
