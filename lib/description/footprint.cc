#include "description/footprint.h"

#include <algorithm>
#include <cmath>

#include "truespike/v1/network.pb.h"

namespace truespike::internal {
namespace {

// The targets that have a source at this offset from their centre.
int64_t TargetsWith(const Footprint::Axis& axis, int64_t offset) {
  if (axis.wraps) return axis.targets;
  const auto first_from = [&](int64_t source) {
    return axis.FirstFrom(std::clamp<int64_t>(source, 0, axis.sources));
  };
  return first_from(axis.sources - offset) - first_from(-offset);
}

}  // namespace

std::optional<Footprint> Footprint::Of(const v1::Projection& projection, const Layout& source,
                                       const Layout& target, bool bars_self) {
  Footprint footprint;
  std::vector<int64_t>& reaches = footprint.reaches_x_;
  if (projection.has_chain()) {
    reaches = {projection.chain().radius()};
  } else if (projection.has_cross()) {
    reaches.resize(projection.cross().radius() + 1);
    reaches[0] = projection.cross().radius();
  } else if (projection.has_disc()) {
    const int64_t radius = projection.disc().radius();
    for (int64_t dy = 0; dy <= radius; ++dy) {
      reaches.push_back(static_cast<int64_t>(std::sqrt(radius * radius - dy * dy)));
    }
  } else {
    return std::nullopt;
  }
  footprint.x_ = {source.x.length, target.x.length, source.x.wraps};
  footprint.y_ = {source.y.length, target.y.length, source.y.wraps};
  footprint.bars_self_ = bars_self;
  // Nothing lies beyond an open edge.
  if (!source.y.wraps && reaches.size() > source.y.length) reaches.resize(source.y.length);
  for (int64_t& reach : reaches) {
    if (!source.x.wraps) reach = std::min(reach, footprint.x_.sources - 1);
  }
  return footprint;
}

double Footprint::SynapseCount() const {
  std::vector<int64_t> in_a_row = {x_.targets};  // By reach.
  for (int64_t dx = 1; dx <= ReachX(0); ++dx) {
    in_a_row.push_back(in_a_row.back() + TargetsWith(x_, dx) + TargetsWith(x_, -dx));
  }
  int64_t count = 0;
  for (int64_t dy = -reach_y(); dy <= reach_y(); ++dy) {
    count += TargetsWith(y_, dy) * in_a_row[ReachX(dy)];
    if (bars_self_ && dy % y_.sources == 0) {
      count -= (2 * (ReachX(dy) / x_.sources) + 1) * x_.targets * y_.targets;
    }
  }
  return static_cast<double>(count);
}

bool Footprint::Repeats() const {
  return (x_.wraps && 2 * ReachX(0) >= x_.sources) || (y_.wraps && 2 * reach_y() >= y_.sources);
}

void Footprint::AppendSourcesOf(uint32_t target, std::vector<uint32_t>& sources) const {
  const int64_t centre_x = x_.CentreOf(target % x_.targets);
  const int64_t centre_y = y_.CentreOf(target / x_.targets);
  for (int64_t dy = -reach_y(); dy <= reach_y(); ++dy) {
    const std::optional<int64_t> y = y_.SourceAt(centre_y + dy);
    for (int64_t dx = -ReachX(dy); y && dx <= ReachX(dy); ++dx) {
      const std::optional<int64_t> x = x_.SourceAt(centre_x + dx);
      if (!x) continue;
      const auto source = static_cast<uint32_t>(*y * x_.sources + *x);
      if (!bars_self_ || source != target) sources.push_back(source);
    }
  }
}

}  // namespace truespike::internal
