#include "network/rules.h"

#include <algorithm>
#include <span>

#include "absl/container/flat_hash_set.h"
#include "base/elementary.h"
#include "base/random_batches.h"

namespace truespike::internal {
namespace {

// Calls take(number) for the first `draws` numbers below `count` of a stream.
template <class Take>
void DrawBelow(uint64_t count, uint64_t draws, RandomKey key, Take take) {
  for (RandomBatches stream(key); draws > 0;) {
    const std::span<const uint64_t> batch = stream.Below(count, draws);
    const size_t used = std::min<uint64_t>(batch.size(), draws);
    for (const uint64_t number : batch.first(used)) take(static_cast<uint32_t>(number));
    draws -= used;
  }
}

}  // namespace

void ChooseEach(const Candidates& candidates, double probability, RandomKey key,
                std::vector<uint32_t>& chosen) {
  if (probability == 0) return;
  // The number of failures before a success is geometric: the floor of an exponential.
  const double rate = probability < 1 ? -Log1p(-probability) : 0;
  RandomStream stream(key);
  for (uint32_t rank = 0; rank < candidates.count; ++rank) {
    if (probability < 1) {
      const double failures = stream.Exponential() / rate;
      if (!(failures < candidates.count - rank)) return;
      rank += static_cast<uint32_t>(failures);
    }
    if (rank != candidates.barred) chosen.push_back(rank);
  }
}

void ChooseCount(const Candidates& candidates, uint64_t count, bool repeats, RandomKey key,
                 std::vector<uint32_t>& chosen) {
  const uint32_t allowed = candidates.count - (candidates.barred ? 1 : 0);
  const uint32_t barred = candidates.barred.value_or(candidates.count);
  const auto choose = [&](uint32_t k) { chosen.push_back(k + (k >= barred ? 1 : 0)); };
  if (repeats) return DrawBelow(allowed, count, key, choose);
  RandomStream stream(key);
  // Floyd's algorithm: a uniform subset in as many draws as it has members.
  absl::flat_hash_set<uint32_t> taken(count);
  for (auto last = static_cast<uint32_t>(allowed - count); last < allowed; ++last) {
    const auto drawn = static_cast<uint32_t>(stream.Below(last + 1));
    const uint32_t k = taken.contains(drawn) ? last : drawn;
    taken.insert(k);
    choose(k);
  }
}

std::vector<uint32_t> ShareAmongTargets(const ProjectionEnds& ends, uint64_t total, RandomKey key) {
  const uint32_t sources = ends.sources.size();
  const uint32_t targets = ends.targets.size();
  std::vector<uint32_t> counts(targets);
  if (ends.allows_repeats && ends.barred_pairs == 0) {
    DrawBelow(targets, total, key, [&](uint32_t rank) { ++counts[rank]; });
    return counts;
  }
  std::vector<uint32_t> room(targets, sources);
  for (uint32_t rank = 0; ends.bars_self && rank < targets; ++rank) {
    if (ends.sources.RankOf(ends.targets.AtRank(rank))) --room[rank];
  }
  // A pair is drawn again if it is barred or taken. Which of a target's pairs those are does not
  // change the chance of that, so they count as its last. Drawing the pairs that stay unconnected,
  // if they are fewer, keeps the chance low.
  const bool invert = !ends.allows_repeats && total > ends.pairs() / 2;
  RandomStream stream(key);
  for (uint64_t left = invert ? ends.pairs() - total : total; left > 0;) {
    const uint64_t rank = stream.Below(targets);
    if (stream.Below(sources) >= room[rank]) continue;
    if (!ends.allows_repeats) --room[rank];
    ++counts[rank];
    --left;
  }
  return invert ? room : counts;
}

}  // namespace truespike::internal
