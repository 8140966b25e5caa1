#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "commands/sweep/grid.h"
#include "truespike/output.h"
#include "truespike/plot.h"

namespace truespike::tools::sweep {

struct Tally {
  std::string population;
  uint32_t size = 0;
  uint64_t spikes = 0;
};

// One run. All runs of a sweep have the same populations.
struct Outcome {
  size_t point = 0;
  uint64_t trial = 0;
  double counted_ms = 0;
  std::vector<Tally> tallies{};
};

// Some runs, in a form that can pass between ranks.
struct Results {
  std::vector<Outcome> outcomes;
  std::set<std::string> notes;

  std::string ToBytes() const;
  void Add(const std::string& bytes);
};

enum class Measure { kRate, kSpikes };

// One row for each outcome.
Table Tabulate(const Grid& grid, const std::vector<Outcome>& outcomes);

// One panel for each population, along the first axis that varies, with a curve for each
// combination of the others. Bars are standard errors over trials. The outcomes must be complete.
Figure Draw(const Grid& grid, const std::vector<Outcome>& outcomes, Measure measure);

}  // namespace truespike::tools::sweep
