#include "io/swc_soma.h"

#include <vector>

namespace truespike::internal {
namespace {

// A chain of points turns back if its ends are closer than this share of its length. A triangle
// without its last side has 0.5, and a half circle 0.64.
constexpr double kWidestGap = 0.6;
// Points are thin if their mean radius is below this share of their mean distance from the centre.
// A straight stack is so only if it is over 4 times as long as it is wide.
constexpr double kThickest = 0.5;

}  // namespace

SomaShape FindSomaShape(const SwcTree& tree) {
  std::vector<const SwcPoint*> soma;
  std::vector<const SwcPoint*> ends;
  double length_um = 0;
  for (const SwcPoint& point : tree.points) {
    if (point.type != SwcPoint::kSoma) continue;
    soma.push_back(&point);
    int neighbours = &point == &tree.points[tree.root] ? 0 : 1;
    for (const size_t child : point.children) {
      if (tree.points[child].type != SwcPoint::kSoma) continue;
      ++neighbours;
      length_um += DistanceUm(point, tree.points[child]);
    }
    if (neighbours == 1) ends.push_back(&point);
  }
  if (soma.size() < 3) return {};

  const auto count = static_cast<double>(soma.size());
  SwcPoint mean;
  for (const SwcPoint* point : soma) {
    mean.x_um += point->x_um / count;
    mean.y_um += point->y_um / count;
    mean.z_um += point->z_um / count;
    mean.radius_um += point->radius_um / count;
  }
  double distance_um = 0;
  for (const SwcPoint* point : soma) distance_um += DistanceUm(*point, mean) / count;

  const bool is_thin = mean.radius_um < kThickest * distance_um;
  if (ends.size() > 2) return {.is_doubtful = is_thin};
  const bool turns_back = DistanceUm(*ends[0], *ends[1]) < kWidestGap * length_um;
  // The radius is that of NeuroMorpho.Org's standard form.
  if (turns_back && is_thin) return {.outline_radius_um = distance_um};
  return {.is_doubtful = turns_back};
}

}  // namespace truespike::internal
