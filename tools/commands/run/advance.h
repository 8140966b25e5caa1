#pragma once

#include "absl/status/status.h"
#include "commands/run/checkpoints.h"
#include "commands/run/interruption.h"
#include "commands/run/recording.h"
#include "framework/world.h"
#include "truespike/simulation.h"

namespace truespike::tools {

// Takes a simulation to its end in pieces. Between two, the ranks agree on what signals have asked
// for and on the next piece, since all must stop at the same times.
struct Advance {
  Simulation& simulation;
  const World& world;
  const CheckpointFlags& flags;
  Checkpoints& checkpoints;
  const CheckpointRequests& requests;
  RecordSink* sink;  // Null on all ranks but the first.
  bool takes_samples;
  bool shows_progress;

  // Collective. An interruption gives kCancelled, after a checkpoint if those are kept.
  absl::Status ToEnd() const;
};

}  // namespace truespike::tools
