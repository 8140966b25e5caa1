#pragma once

#include <optional>

#include "io/swc.h"

namespace truespike::internal {

// What the points of a soma trace. SWC does not say.
struct SomaShape {
  // Of the sphere that stands for an outline. Empty for one point and for a stack of cones.
  std::optional<double> outline_radius_um{};
  bool is_doubtful =
      false;  // Whether it is taken for a stack of cones, but does not look like one.
};

SomaShape FindSomaShape(const SwcTree& tree);

}  // namespace truespike::internal
