#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "truespike/analysis.h"
#include "validation/framework/report.h"
#include "validation/studies/gamma_sheets/sheet.h"

namespace truespike::validation::gamma_sheets {

// Two blocks that are at least 40 cells apart along an axis.
struct BlockPair {
  size_t first;
  size_t second;
  bool same_row;
  bool same_column;
  SiteLag lag{};
};

// The last second of one run.
struct Rhythm {
  double field_hz = 0;  // The peak of the mean of all fields.
  double py_hz = 0;     // Where the stimulus is, as is the next.
  double in_hz = 0;
  double unstimulated_hz = 0;
  std::vector<double> block_hz;  // The peak of each block's field.
  std::vector<BlockPair> pairs;
};

// One sheet with several seeds.
struct Rhythms {
  using Filter = std::function<bool(const Rhythm&, const BlockPair&)>;

  double Mean(double Rhythm::*measure) const;

  // The median, since a chain now and then peaks at half the frequency.
  double FieldHz() const;

  // W5: the share of pairs with a lag of at most 5 ms, of all or of some. NaN if there are none.
  double Within5Ms(const Filter& filter = nullptr) const;

  // C0: the mean correlation at lag 0.
  double AtZeroLag() const;

  // The share of pairs at each lag.
  Series Lags() const;

  Sheet sheet;
  std::vector<Rhythm> runs;
};

// With the seeds that the bands ask for: 20 for a chain, 10 for a strip and 5 for a sheet.
// `seeds` replaces that number, and --trials replaces both.
absl::StatusOr<std::vector<Rhythms>> Measure(const std::vector<Sheet>& sheets, const Report& report,
                                             int seeds = 0);

}  // namespace truespike::validation::gamma_sheets
