#pragma once

#include <cstdint>
#include <vector>

#include "methods/slices/slice_inputs.h"
#include "methods/slices/slice_model.h"

namespace truespike::internal {

// What a stretch of one length does to the neurons of a block without input.
struct SlicePropagator {
  struct OfKernel {
    BlockColumn v_from_y;  // Both with C = 1.
    BlockColumn v_from_x;
    double y_loss = 0;
    double y_from_x = 0;
    double x_loss = 0;
    double lift_of_y = 0;  // The most that |y| = 1 or |x| = 1 takes v above its chord.
    double lift_of_x = 0;
  };

  // Does nothing if the length is the same as before.
  void SetLength(const SliceModel& model, int64_t attoseconds);

  int64_t length = -1;
  BlockColumn v_loss;
  double lift_of_v = 0;
  std::vector<OfKernel> kernels;
};

// Moves all neurons over a stretch as if none could fire, and clears the sums. Those that may have
// reached their threshold on the way are added to the candidates. Returns whether all are then at
// rest.
bool MoveAll(const SliceModel& model, const SlicePropagator& propagator, InputSums sums,
             const SliceState& from, SliceState& to, ReplayCandidates& candidates);

}  // namespace truespike::internal
