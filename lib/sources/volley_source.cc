#include "sources/volley_source.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <vector>

#include "sources/poisson_cursor.h"

namespace truespike::internal {
namespace {

// Both of these round down, to stay within the spread, and split their product so that it fits.

// span k / n
Time EvenShare(Time span, uint32_t k, uint32_t n) {
  const absl::int128 count = span.attoseconds();
  return Time::FromAttoseconds(count / n * k + count % n * k / n);
}

// span bits / 2^64
Time RandomShare(Time span, uint64_t bits) {
  const absl::uint128 count(span.attoseconds());
  const absl::uint128 wide = bits;
  return Time::FromAttoseconds(
      absl::int128(wide * absl::Uint128High64(count) + (wide * absl::Uint128Low64(count) >> 64)));
}

class VolleySource final : public SpikeSource {
 public:
  // A volley that began up to a spread before `from` may still be under way.
  VolleySource(const VolleySources& model, const Block& block, Time from)
      : model_(model),
        population_(block.population),
        first_(block.first),
        first_other_(std::clamp(model.members, block.first, block.first + block.size)),
        from_(from),
        listed_start_(first_other_ == first_
                          ? model.starts.end()
                          : std::ranges::lower_bound(model.starts, from - model.spread)),
        drawn_starts_({model.key.Child("starts"), PerNeuron(model.rate_hz), 0, 1},
                      std::max(from - model.spread, Time()),
                      first_other_ == first_ ? Time() : Time::Never()),
        others_({model.key.Child("others"), PerNeuron(model.rate_hz), first_other_,
                 block.first + block.size - first_other_},
                from, Time::Never()) {}

  Time next() const override {
    const Time listed = listed_start_ == model_.starts.end() ? Time::Never() : *listed_start_;
    const Time pending = pending_.empty() ? Time::Never() : pending_.top().time;
    return std::max(from_, std::min({listed, drawn_starts_.next(), pending, others_.next()}));
  }

  void Emit(Time until, std::vector<Spike>& spikes) override {
    for (; listed_start_ != model_.starts.end() && *listed_start_ < until; ++listed_start_) {
      Begin(*listed_start_, until, spikes);
    }
    drawn_starts_.TakeBefore(until, [&](Time start, uint16_t) { Begin(start, until, spikes); });
    for (; !pending_.empty() && pending_.top().time < until; pending_.pop()) {
      spikes.push_back(pending_.top());
    }
    others_.TakeBefore(until, [&](Time time, uint16_t neuron) {
      spikes.push_back({time, population_, first_other_ + neuron});
    });
  }

 private:
  // The draws of a volley are keyed by its start, so they do not depend on earlier volleys.
  void Begin(Time start, Time until, std::vector<Spike>& spikes) {
    repeats_ = start == last_start_ ? repeats_ + 1 : 0;
    last_start_ = start;
    RandomStream stream(model_.key.Child(absl::Int128High64(start.attoseconds()))
                            .Child(absl::Int128Low64(start.attoseconds()))
                            .Child(repeats_)
                            .Child(first_));
    for (uint32_t member = first_; member < first_other_; ++member) {
      const Time offset = model_.random_spacing ? RandomShare(model_.spread, stream.Bits())
                                                : EvenShare(model_.spread, member, model_.members);
      const Spike spike{start + offset, population_, member};
      if (spike.time < from_) continue;
      if (spike.time < until) {
        spikes.push_back(spike);
      } else {
        pending_.push(spike);
      }
    }
  }

  const VolleySources& model_;
  uint32_t population_;
  uint32_t first_;
  uint32_t first_other_;  // The block's members come before this neuron.
  Time from_;
  std::vector<Time>::const_iterator listed_start_;
  PoissonCursor drawn_starts_;  // The same in every block.
  PoissonCursor others_;
  Time last_start_ = Time::Never();
  uint64_t repeats_ = 0;  // Earlier volleys with that same start.
  std::priority_queue<Spike, std::vector<Spike>, std::greater<>> pending_;
};

}  // namespace

std::unique_ptr<SpikeSource> MakeVolleySource(const VolleySources& model, const Block& block,
                                              Time from) {
  return std::make_unique<VolleySource>(model, block, from);
}

}  // namespace truespike::internal
