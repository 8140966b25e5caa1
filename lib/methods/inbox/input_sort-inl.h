// Sorts the inputs of a vector of lanes, all lanes at once and without a branch on the data.

#if defined(TRUESPIKE_METHODS_INBOX_INPUT_SORT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TRUESPIKE_METHODS_INBOX_INPUT_SORT_INL_H_
#undef TRUESPIKE_METHODS_INBOX_INPUT_SORT_INL_H_
#else
#define TRUESPIKE_METHODS_INBOX_INPUT_SORT_INL_H_
#endif

#include <algorithm>
#include <array>
#include <utility>

#include "methods/inbox/inboxes.h"
#include "methods/inbox/offsets-inl.h"

HWY_BEFORE_NAMESPACE();
namespace truespike::internal::HWY_NAMESPACE {

// One input for each lane of a vector.
struct Entry {
  WholeVec key;
  hn::Vec<Wide> weight;
};

HWY_INLINE Entry LoadEntry(const PackedInput* inputs) {
  WholeVec key;
  WholeVec weight;
  hn::LoadInterleaved2(Whole(), &inputs->key, key, weight);
  return {key, hn::BitCast(Wide(), weight)};
}

HWY_INLINE void StoreEntry(const Entry& entry, PackedInput* inputs) {
  hn::StoreInterleaved2(entry.key, hn::BitCast(Whole(), entry.weight), Whole(), &inputs->key);
}

HWY_INLINE void SwapWhere(hn::Mask<Wide> swap, Entry& first, Entry& second) {
  const auto choose = [swap](const Entry& yes, const Entry& no) HWY_ATTR -> Entry {
    const auto key =
        hn::IfThenElse(swap, hn::BitCast(Wide(), yes.key), hn::BitCast(Wide(), no.key));
    return {hn::BitCast(Whole(), key), hn::IfThenElse(swap, yes.weight, no.weight)};
  };
  const Entry earlier = choose(second, first);
  second = choose(first, second);
  first = earlier;
}

HWY_INLINE void Order(Entry& first, Entry& second) {
  SwapWhere(hn::RebindMask(Wide(), second.key < first.key), first, second);
}

HWY_INLINE void Insert(Entry* sorted, size_t count, Entry entry) {
  for (size_t i = 0; i < count; ++i) Order(sorted[i], entry);
  sorted[count] = entry;
}

// The pairs that Batcher's odd-even merge sort puts in order, one after another.
struct SortingNetwork {
  static constexpr size_t kLargest = 16;

  constexpr explicit SortingNetwork(size_t count) {
    for (size_t run = 1; run < count; run *= 2) {
      for (size_t gap = run; gap > 0; gap /= 2) {
        for (size_t i = gap % run; i + gap < count; ++i) {
          const bool leads = (i - gap % run) / gap % 2 == 0;
          if (leads && i / (2 * run) == (i + gap) / (2 * run)) pairs[size++] = {i, i + gap};
        }
      }
    }
  }

  std::array<std::array<size_t, 2>, 64> pairs{};
  size_t size = 0;
};

// With all loops unrolled, the entries stay in registers.
template <size_t kCount>
void SortFirstEntries(Entry* sorted) {
  static constexpr SortingNetwork kNetwork(kCount);
  Entry entries[kCount + 1];
#pragma GCC unroll 16
  for (size_t i = 0; i != kCount; ++i) entries[i] = {sorted[i].key, sorted[i].weight};
#pragma GCC unroll 64
  for (size_t i = 0; i != kNetwork.size; ++i) {
    Order(entries[kNetwork.pairs[i][0]], entries[kNetwork.pairs[i][1]]);
  }
#pragma GCC unroll 16
  for (size_t i = 0; i != kCount; ++i) sorted[i] = {entries[i].key, entries[i].weight};
}

template <size_t... kCounts>
constexpr auto SortsByCount(std::index_sequence<kCounts...> /*counts*/) {
  return std::array{&SortFirstEntries<kCounts>...};
}

// By key alone.
HWY_INLINE void SortEntries(Entry* entries, size_t count) {
  static constexpr auto kSorts =
      SortsByCount(std::make_index_sequence<SortingNetwork::kLargest + 1>());
  size_t sorted = std::min(count, SortingNetwork::kLargest);
  kSorts[sorted](entries);
  for (; sorted < count; ++sorted) Insert(entries, sorted, entries[sorted]);
}

}  // namespace truespike::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
