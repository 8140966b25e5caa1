#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "truespike/description.h"

namespace truespike::validation::gamma_sheets {

inline constexpr double kStepMs = 0.5;

// A synapse of a pathway with the total strength G has the weight G / (kScale K).
inline constexpr double kScale = 165e-6;

// Some cells along one axis.
struct Span {
  uint32_t start;
  uint32_t count;
};

// A variant of examples/gamma_sheet.txtpb. One cell high it is a chain.
struct Sheet {
  enum class Footprint { kDisc, kCross, kCrossAndRow };

  uint32_t width = 128;  // In pyramidal cells.
  uint32_t height = 128;
  Footprint footprint = Footprint::kDisc;
  // Every axis wraps, and every cell is stimulated after a delay of its own. Otherwise a central
  // patch is stimulated at once, and only the short axis of a strip wraps.
  bool wrapped = false;
  bool coupled = true;
  double g_py_in = 0.0008;
  double delay_ms = 1;

  bool is_strip() const { return height > 1 && height <= 32; }
  std::string Name() const;

  // Where the stimulus is, and the blocks that tile it, each with a field of its own.
  Span StimulatedX() const;
  Span StimulatedY() const;
  uint32_t BlockHeight() const;
  uint32_t BlocksAlongX() const;
  uint32_t BlocksAlongY() const;

  // The stretch that is measured is the last second.
  double DurationMs() const;

  // Its recorders are the spikes of the stimulated interneurons and of all pyramidal cells, and the
  // fields of the blocks, row by row.
  absl::StatusOr<Description> Describe(int seed) const;
  uint32_t StimulatedInterneurons() const;
};

inline constexpr uint32_t kBlockWidth = 20;

}  // namespace truespike::validation::gamma_sheets
