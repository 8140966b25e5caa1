#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "description/layout.h"

namespace truespike::v1 {
class Projection;
}

namespace truespike::internal {

// The geometry of the rules `chain`, `disc` and `cross`, between whole populations.
class Footprint {
 public:
  // One direction of both grids.
  struct Axis {
    // The source on which a target is centred.
    int64_t CentreOf(int64_t target) const { return target * sources / targets; }

    // The first target that is centred on a source or beyond it. For 0 <= source <= sources.
    int64_t FirstFrom(int64_t source) const { return (source * targets + sources - 1) / sources; }

    // The source at a position, which may lie beyond an edge.
    std::optional<int64_t> SourceAt(int64_t position) const {
      if (position >= 0 && position < sources) return position;
      if (!wraps) return std::nullopt;
      return (position % sources + sources) % sources;
    }

    int64_t sources;
    int64_t targets;
    bool wraps;
  };

  // Empty for a projection with another rule. The radius must be within its limit.
  static std::optional<Footprint> Of(const v1::Projection& projection, const Layout& source,
                                     const Layout& target, bool bars_self);

  const Axis& x() const { return x_; }
  const Axis& y() const { return y_; }
  bool bars_self() const { return bars_self_; }

  // It holds the offsets with |dy| <= reach_y() and |dx| <= ReachX(dy).
  int64_t reach_y() const { return std::ssize(reaches_x_) - 1; }
  int64_t ReachX(int64_t dy) const { return reaches_x_[dy < 0 ? -dy : dy]; }

  double SynapseCount() const;

  // Whether it meets itself across a wrapped edge, and so joins some pair twice.
  bool Repeats() const;

  void AppendSourcesOf(uint32_t target, std::vector<uint32_t>& sources) const;

 private:
  Footprint() = default;

  Axis x_{};
  Axis y_{};
  bool bars_self_ = false;
  std::vector<int64_t> reaches_x_;
};

}  // namespace truespike::internal
