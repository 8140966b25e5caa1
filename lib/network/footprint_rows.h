#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "description/footprint.h"

namespace truespike::internal {

// Computes the rows of a footprint onto one block, so that none has to be stored.
class FootprintRows {
 public:
  // What all blocks of a projection share.
  struct Shared {
    explicit Shared(Footprint geometry);

    Footprint footprint;
    // Axis::FirstFrom for each source and one more, since a division is slow.
    std::vector<uint32_t> first_x;
    std::vector<uint32_t> first_y;
  };

  // For the targets [first, first + size) of the population.
  FootprintRows(std::shared_ptr<const Shared> shared, uint32_t first, uint32_t size);

  // No source outside [first, second) has a row.
  std::pair<uint32_t, uint32_t> sources() const { return sources_; }

  // The targets [begin, end) within the block.
  struct Run {
    uint16_t begin;
    uint16_t end;
  };

  // Appends the targets of a source, in any order.
  void AppendRuns(uint32_t source, std::vector<Run>& runs) const;

  // The same as a row of a table. `scratch` may hold anything.
  void AppendRow(uint32_t source, std::vector<uint16_t>& targets, std::vector<Run>& scratch) const;

 private:
  void AppendRunsAround(int64_t x, int64_t y, int64_t self, std::vector<Run>& runs) const;

  std::shared_ptr<const Shared> shared_;
  int64_t first_;
  int64_t stop_;
  int64_t first_y_;                  // The first line of the target's grid that the block touches.
  std::vector<uint32_t> centres_y_;  // For each such line, that of the source's grid.
  std::pair<uint32_t, uint32_t> sources_;
};

}  // namespace truespike::internal
