#include "validation/studies/pyramidal_cell/tree.h"

#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/str_format.h"

namespace truespike::validation::pyramidal_cell {
namespace {

using std::numbers::pi;

constexpr int kBasal = 3;
constexpr int kApical = 4;

// The end of a straight section, in a plane. A stem's first point hangs from the soma, point 0.
struct Point {
  int type;
  size_t parent;
  double length_um;
  double angle;
  double radius_um;
};

class Grower {
 public:
  // As in j4, ten basal trees hold 45 tips, and the apical one has 11 side branches near the soma
  // and a tuft of 31 tips. Half of the length and of the area is basal.
  std::vector<Point> Grow() && {
    for (int k = 0; k < 10; ++k) {
      const int tips = 4 + k % 2;
      const double angle = -pi * (k + 0.5) / 10;
      Fork(Add(kBasal, 0, 0, angle, tips), angle, tips, 30, 170);
    }
    constexpr int kSideBranches = 11;
    constexpr int kTuft = 31;
    size_t trunk = Add(kApical, 0, 0, pi / 2, kTuft + kSideBranches);
    for (int k = kSideBranches; k > 0; --k) {
      trunk = Add(kApical, trunk, 8, pi / 2, kTuft + k);
      Add(kApical, trunk, 150, k % 2 == 0 ? 0.2 : pi - 0.2, 1);
    }
    Fork(Add(kApical, trunk, 600, pi / 2, kTuft), pi / 2, kTuft, 55, 150);
    Scale(kBasal, 9072, 27'396);
    Scale(kApical, 8596, 25'829);
    return std::move(points_);
  }

 private:
  // A branch is the thicker the more tips it feeds.
  size_t Add(int type, size_t parent, double length_um, double angle, int tips) {
    points_.push_back({type, parent, length_um, angle, std::pow(tips, 0.6)});
    return points_.size() - 1;
  }

  void Fork(size_t parent, double angle, int tips, double inner_um, double outer_um) {
    const size_t end =
        Add(points_[parent].type, parent, tips > 1 ? inner_um : outer_um, angle, tips);
    if (tips == 1) return;
    Fork(end, angle - 0.25, tips / 2, inner_um, outer_um);
    Fork(end, angle + 0.25, tips - tips / 2, inner_um, outer_um);
  }

  // The area is nearly proportional to the radii, so a few rounds settle it.
  void Scale(int type, double length_um, double area_um2) {
    for (int round = 0; round < 8; ++round) {
      double length = 0;
      double area = 0;
      for (const Point& point : points_) {
        if (point.type != type || point.parent == 0) continue;
        const double other_um = points_[point.parent].radius_um;
        length += point.length_um;
        area += pi * (point.radius_um + other_um) *
                std::hypot(point.length_um, point.radius_um - other_um);
      }
      for (Point& point : points_) {
        if (point.type != type) continue;
        point.length_um *= length_um / length;
        point.radius_um *= area_um2 / area;
      }
    }
  }

  std::vector<Point> points_ = {{1, 0, 0, 0, std::sqrt(2749 / (4 * pi))}};
};

}  // namespace

std::string GenerateTree() {
  const std::vector<Point> points = Grower().Grow();
  std::string text = "# A generated tree with the overall figures of the cell j4.\n";
  std::vector<double> x_um(points.size());
  std::vector<double> y_um(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    const Point& point = points[i];
    const double reach_um = i > 0 && point.parent == 0 ? points[0].radius_um : point.length_um;
    x_um[i] = x_um[point.parent] + reach_um * std::cos(point.angle);
    y_um[i] = y_um[point.parent] + reach_um * std::sin(point.angle);
    absl::StrAppendFormat(&text, "%d %d %.3f %.3f 0 %.4f %d\n", i + 1, point.type, x_um[i], y_um[i],
                          point.radius_um, i == 0 ? -1 : static_cast<int>(point.parent) + 1);
  }
  return text;
}

}  // namespace truespike::validation::pyramidal_cell
