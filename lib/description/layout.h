#pragma once

#include <cstdint>

namespace truespike::v1 {
class Population;
}

namespace truespike::internal {

// The grid of a population. The member at (x, y) is number y * width + x.
struct Layout {
  struct Axis {
    uint32_t length = 1;
    bool wraps = false;
  };

  uint32_t size() const { return x.length * y.length; }

  Axis x;
  Axis y;
};

// One open row, unless the population has a layout that fits its size.
Layout LayoutOf(const v1::Population& population);

}  // namespace truespike::internal
