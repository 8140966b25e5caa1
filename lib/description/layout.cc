#include "description/layout.h"

#include "truespike/v1/network.pb.h"

namespace truespike::internal {

Layout LayoutOf(const v1::Population& population) {
  const v1::Layout& given = population.layout();
  const uint32_t height = given.has_height() ? given.height() : 1;
  if (uint64_t{given.width()} * height != population.size()) return {{population.size()}, {}};
  return {{given.width(), given.wrap_x()}, {height, given.wrap_y()}};
}

}  // namespace truespike::internal
