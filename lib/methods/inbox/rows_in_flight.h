#pragma once

#include <boost/heap/priority_queue.hpp>
#include <deque>
#include <vector>

#include "delivery/pending_inputs.h"
#include "methods/inbox/inboxes.h"

namespace truespike::internal {

// The rows whose synapses have not all been delivered. A row is sorted by delay, so one cursor
// stands for all that is left of it.
class RowsInFlight {
 public:
  // Takes arrivals in the order of their stamps, or what is left of them in a restored run.
  void Add(const Arrival& arrival);

  // The stamp of the next synapse.
  Stamp next() const;

  // Whether the last Deliver gave each neuron its inputs in order of time, with no two at once.
  bool delivered_in_order() const { return delivered_in_order_; }

  // Lists the synapses that act before `horizon`, and keeps them.
  void AppendInputsBefore(Time horizon, std::vector<PendingInput>& inputs) const;

  // Puts the synapses before `until` into the inboxes, for a slice that begins at `start`, and
  // returns their number.
  size_t Deliver(Time start, Stamp until, Inboxes& inboxes);

 private:
  struct Flight {
    Arrival arrival;  // Its row shrinks from the front.
    Stamp next;
  };
  struct Later {
    bool operator()(const Flight& a, const Flight& b) const { return b.next < a.next; }
  };

  std::deque<Flight> fresh_;  // Not begun.
  // Those that are due in most slices are scanned, and the others wait in a heap.
  std::vector<Flight> busy_;
  uint32_t usual_share_ = 0;  // Synapses of a busy row in the last slice.
  bool delivered_in_order_ = true;
  Stamp busy_next_ = Stamp::Never();
  boost::heap::priority_queue<Flight, boost::heap::compare<Later>> waiting_;
};

}  // namespace truespike::internal
