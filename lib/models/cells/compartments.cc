#include "models/cells/compartments.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numbers>
#include <numeric>

#include "absl/strings/str_cat.h"

namespace truespike::internal {
namespace {

using std::numbers::pi;

// A shorter section only joins its children to its parent.
constexpr double kShortestSectionUm = 1e-6;

// A piece of cable.
struct Piece {
  void AddCone(double length_um, double radius_um, double other_um) {
    const double taper_um = radius_um - other_um;
    area_um2 +=
        pi * (radius_um + other_um) * std::sqrt(length_um * length_um + taper_um * taper_um);
    resistance_per_um += length_um / (pi * radius_um * other_um);
  }

  double area_um2 = 0;
  double resistance_per_um = 0;  // Over the axial resistivity.
};

struct Section {
  std::vector<const SwcPoint*> points;
  std::vector<double> along_um;  // Of each point, from the first.

  void Add(const SwcPoint& point) {
    along_um.push_back(points.empty() ? 0 : along_um.back() + DistanceUm(*points.back(), point));
    points.push_back(&point);
  }

  std::vector<Piece> Cut(size_t count) const {
    std::vector<Piece> pieces(count);
    size_t piece = 0;
    for (size_t i = 1; i < points.size(); ++i) {
      double from_um = along_um[i - 1];
      double radius_um = points[i - 1]->radius_um;
      for (; piece + 1 < count; ++piece) {
        const double cut_um = along_um.back() * static_cast<double>(piece + 1) / count;
        if (cut_um >= along_um[i]) break;
        const double share = (cut_um - from_um) / (along_um[i] - from_um);
        const double next_um = radius_um + share * (points[i]->radius_um - radius_um);
        pieces[piece].AddCone(cut_um - from_um, radius_um, next_um);
        from_um = cut_um;
        radius_um = next_um;
      }
      pieces[piece].AddCone(along_um[i] - from_um, radius_um, points[i]->radius_um);
    }
    return pieces;
  }
};

class Cutter {
 public:
  Cutter(const SwcTree& tree, double longest_um) : tree_(tree), longest_um_(longest_um) {}

  absl::StatusOr<Compartments> Run() {
    AddSoma();
    if (!(result_.nodes[0].area_um2 > 0)) {
      return absl::InvalidArgumentError("the points of the soma enclose no membrane");
    }
    for (; !branches_.empty(); branches_.pop_front()) {
      if (AddSection(branches_.front())) continue;
      return absl::InvalidArgumentError(absl::StrCat("the tree would have more than ",
                                                     kMaxCompartments,
                                                     " compartments; raise compartment_um"));
    }
    SortByDepth();
    std::ranges::sort(result_.points);
    return std::move(result_);
  }

 private:
  // Where a section begins.
  struct Branch {
    const SwcPoint* fork;  // Null on the soma.
    const SwcPoint* first;
    uint32_t node;
  };

  void AddSoma() {
    const SwcPoint& root = tree_.points[tree_.root];
    Piece soma;
    for (std::deque<const SwcPoint*> open = {&root}; !open.empty(); open.pop_front()) {
      const SwcPoint& point = *open.front();
      result_.points.emplace_back(point.id, 0);
      for (const size_t index : point.children) {
        const SwcPoint& child = tree_.points[index];
        if (child.type != SwcPoint::kSoma) {
          branches_.push_back({nullptr, &child, 0});
          continue;
        }
        soma.AddCone(DistanceUm(point, child), point.radius_um, child.radius_um);
        open.push_back(&child);
      }
    }
    const bool sphere = result_.points.size() == 1 || tree_.outline_radius_um;
    const double radius_um = tree_.outline_radius_um.value_or(root.radius_um);
    result_.nodes[0].area_um2 = sphere ? 4 * pi * radius_um * radius_um : soma.area_um2;
  }

  Section Follow(const Branch& branch) const {
    Section section;
    if (branch.fork != nullptr) section.Add(*branch.fork);
    for (const SwcPoint* point = branch.first;; point = &tree_.points[point->children[0]]) {
      section.Add(*point);
      if (point->children.size() != 1 || tree_.points[point->children[0]].type != point->type) {
        return section;
      }
    }
  }

  // False if there is no room for it.
  bool AddSection(const Branch& branch) {
    std::vector<Compartments::Node>& nodes = result_.nodes;
    const Section section = Follow(branch);
    const SwcPoint& last = *section.points.back();
    const double length_um = section.along_um.back();
    const double parts = length_um < kShortestSectionUm ? 0 : std::ceil(length_um / longest_um_);
    if (static_cast<double>(nodes.size()) + parts > kMaxCompartments) return false;

    const auto count = static_cast<uint32_t>(parts);
    for (size_t i = branch.fork != nullptr ? 1 : 0; i < section.points.size(); ++i) {
      uint32_t node = branch.node;
      if (count > 0) {
        const auto part = static_cast<uint32_t>(section.along_um[i] / length_um * count);
        node = static_cast<uint32_t>(nodes.size()) + std::min(part, count - 1);
      }
      result_.points.emplace_back(section.points[i]->id, node);
    }
    const uint32_t end = count > 0 ? AddNodes(section, count, branch.node) : branch.node;
    for (const size_t child : last.children)
      branches_.push_back({&last, &tree_.points[child], end});
    return true;
  }

  // Adds the compartments, and a junction if the section has children. Returns the last node.
  uint32_t AddNodes(const Section& section, size_t count, uint32_t parent) {
    std::vector<Compartments::Node>& nodes = result_.nodes;
    const std::vector<Piece> halves = section.Cut(2 * count);
    const double start_um = nodes[parent].path_um;
    const double half_um = section.along_um.back() / static_cast<double>(halves.size());
    const auto add = [&](double area_um2, double resistance_per_um, size_t halves_before) {
      nodes.push_back({parent, area_um2, 1 / resistance_per_um,
                       start_um + half_um * static_cast<double>(halves_before),
                       section.points.back()->type});
      parent = static_cast<uint32_t>(nodes.size() - 1);
    };
    for (size_t i = 0; i < halves.size(); i += 2) {
      add(halves[i].area_um2 + halves[i + 1].area_um2,
          halves[i].resistance_per_um + (i > 0 ? halves[i - 1].resistance_per_um : 0), i + 1);
    }
    if (!section.points.back()->children.empty()) {
      add(0, halves.back().resistance_per_um, halves.size());
    }
    return parent;
  }

  void SortByDepth() {
    const std::vector<Compartments::Node> nodes = result_.nodes;
    std::vector<uint32_t> depths(nodes.size());
    for (size_t i = 1; i < nodes.size(); ++i) depths[i] = depths[nodes[i].parent] + 1;
    std::vector<uint32_t> order(nodes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](uint32_t node) { return depths[node]; });
    std::vector<uint32_t> moved(nodes.size());
    for (uint32_t i = 0; i < order.size(); ++i) {
      moved[order[i]] = i;
      result_.nodes[i] = nodes[order[i]];
      result_.nodes[i].parent = moved[nodes[order[i]].parent];
    }
    for (auto& [id, node] : result_.points) node = moved[node];
  }

  const SwcTree& tree_;
  double longest_um_;
  std::deque<Branch> branches_;
  Compartments result_;
};

}  // namespace

std::optional<uint32_t> Compartments::NodeOf(uint64_t id) const {
  const auto found = std::ranges::lower_bound(points, std::pair(id, 0U));
  if (found == points.end() || found->first != id) return std::nullopt;
  return found->second;
}

absl::StatusOr<Compartments> CutIntoCompartments(const SwcTree& tree, double longest_um) {
  return Cutter(tree, longest_um).Run();
}

}  // namespace truespike::internal
