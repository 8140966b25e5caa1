#include "methods/scaled/ordered_block.h"

#include "base/span.h"

namespace truespike::internal {

OrderedBlock::OrderedBlock(const Neurons& neurons, const Block& block,
                           std::span<const double> taus_ms)
    : NeuronBlock(block.size),
      releases_(block.size, Time::Never()),
      neurons_(neurons),
      block_(block),
      drive_(neurons, block) {
  for (const double tau_ms : taus_ms) modes_.emplace_back(tau_ms, block.size);
  const Time chunk_length = drive_.chunk().end - drive_.chunk().start;
  chunks_are_short_ = chunk_length.attoseconds() <= int64_t{1} << 52 &&
                      chunk_length.ms() <= 8 * std::ranges::min(taus_ms);
  if (chunks_are_short_) PrepareChunk();
}

void OrderedBlock::Start() {
  NeuronState state = {0, ReceptorValues(neurons_.receptors.size())};
  for (uint16_t neuron = 0; neuron < static_cast<uint16_t>(block_.size); ++neuron) {
    state.v_mv = neurons_.v_init_mv[block_.first + neuron];
    SetState(neuron, state, Time());
  }
}

void OrderedBlock::SkipTo(Time now) {
  drive_.SkipTo(now);
  RescaleBy(now);
  if (chunks_are_short_) PrepareChunk();
  ClearTimers(now);
}

void OrderedBlock::SetStates(Time now, std::span<const NeuronState> states) {
  for (Mode& mode : modes_) mode.now = mode.growth.At(now);
  for (uint16_t neuron = 0; neuron < static_cast<uint16_t>(block_.size); ++neuron) {
    SetState(neuron, states[neuron], now);
  }
}

void OrderedBlock::Exchange(Archive& archive) {
  for (Mode& mode : modes_) {
    archive(mode.growth);
    archive.Fixed(mode.amplitudes);
  }
  archive.Fixed(releases_);
  ExchangeTimers(archive);
  if (!archive.loading()) return;
  rescale_at_ = Time();
  RescaleBy(chunks_are_short_ ? drive_.chunk().start : Time());
}

void OrderedBlock::Receive(const Arrival& arrival) {
  if (!is_open_ || arrival.stamp != instant_) {
    RunBefore(arrival.stamp);
    Open(arrival.stamp);
  }
  AddRow(arrival.row);
  synaptic_events_ += arrival.row.size();
}

void OrderedBlock::Advance(Stamp until) { RunBefore(until); }

void OrderedBlock::RunBefore(Stamp until) {
  for (Close();; Close()) {
    const Time timer = NextTimer();
    RunQuietEventsBefore(std::min(timer, until.time));
    const Stamp next = {std::min(timer, drive_.next())};
    if (!(next < until)) return;
    if (next.time < timer && drive_.chunk_is_spent()) {
      DrawNextChunk();
    } else {
      Open(next);
    }
  }
}

void OrderedBlock::RunQuietEventsBefore(Time stop) {
  while (chunks_are_short_ && drive_.next() < stop) {
    if (drive_.chunk_is_spent()) {
      DrawNextChunk();
      continue;
    }
    const size_t first = drive_.cursor();
    drive_.MoveCursor(AddQuietEvents(first, drive_.IndexOf(stop)));
    synaptic_events_ += drive_.cursor() - first;
    if (!drive_.chunk_is_spent()) return;
  }
}

void OrderedBlock::Open(Stamp stamp) {
  is_open_ = true;
  instant_ = stamp;
  while (drive_.next() == stamp.time && drive_.chunk_is_spent()) DrawNextChunk();
  RescaleBy(stamp.time);
  // A Poisson event must add the same bits here as it would have in bulk.
  const bool at_event = chunks_are_short_ && drive_.next() == stamp.time;
  for (Mode& mode : modes_) {
    mode.now = at_event ? mode.chunk_start * mode.within_chunk[drive_.cursor()]
                        : mode.growth.At(stamp.time);
  }
  RunTimers(stamp.time);
  drive_.TakeBefore(stamp.time + kAttosecond,
                    [&](Time /*time*/, uint16_t neuron, uint16_t receptor, double weight) {
                      AddInput(neuron, receptor, weight);
                      ++synaptic_events_;
                    });
}

void OrderedBlock::Close() {
  if (is_open_) Settle(instant_);
  is_open_ = false;
}

void OrderedBlock::RescaleBy(Time time) {
  if (time < rescale_at_) return;
  rescale_at_ = Time::Never();
  for (Mode& mode : modes_) {
    if (time >= mode.growth.rescale_at()) mode.growth.Rescale(time, mode.amplitudes);
    if (chunks_are_short_) mode.chunk_start = mode.growth.At(drive_.chunk().start);
    rescale_at_ = std::min(rescale_at_, mode.growth.rescale_at());
  }
}

void OrderedBlock::DrawNextChunk() {
  drive_.DrawNextChunk();
  if (chunks_are_short_) PrepareChunk();
}

void OrderedBlock::PrepareChunk() {
  const PoissonDrive::Chunk& chunk = drive_.chunk();
  RescaleBy(chunk.start);
  for (Mode& mode : modes_) {
    mode.chunk_start = mode.growth.At(chunk.start);
    if (mode.within_chunk.size() < chunk.offsets.size() + 8) {
      mode.within_chunk.resize(chunk.offsets.size() + 8);
    }
    GrowthWithinChunk(mode.growth, chunk.end - chunk.start, chunk.offsets,
                      mode.within_chunk.data());
  }
}

}  // namespace truespike::internal
