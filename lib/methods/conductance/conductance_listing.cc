// The pass over all neurons of a block that opens a slice.

#include "methods/conductance/conductance_store.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/conductance/conductance_listing.cc"
#include "hwy/foreach_target.h"

#include <bit>

#include "base/records-inl.h"
#include "methods/inbox/input_sort-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {
namespace {

// Inputs with equal keys may have come in any order, so their weights decide.
HWY_NOINLINE void OrderEqualKeys(Entry* entries, size_t count) {
  for (size_t last = 1; last < count; ++last) {
    for (size_t i = last; i > 0; --i) {
      const WideMask equal = hn::RebindMask(Wide(), entries[i].key == entries[i - 1].key);
      if (hn::AllFalse(Wide(), equal)) break;
      SwapWhere(hn::And(equal, entries[i].weight < entries[i - 1].weight), entries[i - 1],
                entries[i]);
    }
  }
}

// Sorts the inboxes of one vector of neurons in place.
HWY_NOINLINE void SortInboxes(PackedInput* first, WholeVec counts) {
  const Whole d;
  const auto most = static_cast<size_t>(hn::GetLane(hn::MaxOfLanes(d, counts)));
  Entry entries[Inboxes::kCapacity];
  for (size_t i = 0; i < most; ++i) {
    const Entry entry = LoadEntry(first + i * Inboxes::kStride);
    const WholeVec index = hn::Set(d, static_cast<int64_t>(i));
    const WholeVec unused = hn::Set(d, INT64_MAX) - index;
    entries[i] = {hn::IfThenElse(index < counts, entry.key, unused), entry.weight};
  }
  SortEntries(entries, most);
  WideMask disordered = hn::FirstN(Wide(), 0);
  for (size_t i = 1; i < most; ++i) {
    const WideMask equal = hn::RebindMask(Wide(), entries[i].key == entries[i - 1].key);
    disordered = hn::Or(disordered, hn::And(equal, entries[i].weight < entries[i - 1].weight));
  }
  if (!hn::AllFalse(Wide(), disordered)) [[unlikely]]
    OrderEqualKeys(entries, most);
  for (size_t i = 0; i < most; ++i) StoreEntry(entries[i], first + i * Inboxes::kStride);
}

}  // namespace

size_t ListVisitVectors(const ConductanceStore& store, ConductanceSlice& slice, int64_t* visits) {
  const Whole d;
  const hn::Rebind<int32_t, Whole> d32;
  auto* const fills = reinterpret_cast<int32_t*>(slice.inboxes->fills());
  const auto* const wake_ups = reinterpret_cast<const int64_t*>(store.wake_ups.data());
  PackedInput* const slots = slice.inboxes->slots();
  const WholeVec start = hn::Set(d, static_cast<int64_t>(slice.start));
  const WholeVec stop = hn::Set(d, slice.stop);
  const WholeVec never = hn::Set(d, INT64_MAX);
  const size_t size = store.size;
  const bool sorts = !slice.is_sorted;

  WholeVec first_wake_up = never;
  WholeVec bare = hn::Iota(d, 0) + hn::ShiftLeft<Visit::kNeuronShift>(hn::Iota(d, 0));
  size_t listed = 0;
  for (size_t first = 0; first < size; first += kWidth) {
    const WholeVec counts = hn::PromoteTo(
        d, hn::ShiftRight<std::countr_zero(kMaxBlockSize)>(hn::LoadU(d32, fills + first)));
    hn::StoreU(hn::Zero(d32), d32, fills + first);
    if (sorts && !hn::AllFalse(d, counts > hn::Set(d, 1))) SortInboxes(slots + first, counts);
    WholeVec wake_up = hn::LoadU(d, wake_ups + first) - start;
    if (first + kWidth > size)
      wake_up = hn::IfThenElse(hn::FirstN(d, size - first), wake_up, never);
    const WholeMask busy = hn::Or(counts > hn::Zero(d), wake_up < stop);
    first_wake_up = hn::Min(first_wake_up, hn::IfThenElse(busy, never, wake_up));
    listed += StoreChosen(bare + hn::ShiftLeft<Visit::kCountShift>(counts), busy, visits + listed);
    bare = bare + hn::Set(d, Visit::Of(kWidth, 0));
  }
  slice.first_wake_up = hn::GetLane(hn::MinOfLanes(d, first_wake_up));
  return listed;
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace truespike::internal {

HWY_EXPORT(ListVisitVectors);

size_t ListVisits(const ConductanceStore& store, ConductanceSlice& slice, int64_t* visits) {
  return HWY_DYNAMIC_DISPATCH(ListVisitVectors)(store, slice, visits);
}

}  // namespace truespike::internal
#endif
