#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "io/swc.h"

namespace truespike::internal {

inline constexpr size_t kMaxCompartments = 1'000'000;

// A cell cut into nodes that each have one voltage. Node 0 is the soma. A node is the middle of a
// compartment, or a junction of sections, which has no membrane.
struct Compartments {
  struct Node {
    uint32_t parent = 0;
    double area_um2 = 0;
    double coupling_um = 0;  // The conductance to the parent, times the axial resistivity.
    double path_um = 0;      // From the soma.
    uint64_t type = SwcPoint::kSoma;
  };

  // The node whose compartment holds a point of the SWC file.
  std::optional<uint32_t> NodeOf(uint64_t id) const;

  // By depth. Neighbours in this order rarely depend on each other, which speeds up a solve.
  std::vector<Node> nodes = {Node()};
  std::vector<std::pair<uint64_t, uint32_t>> points;  // Each id with its node, sorted.
};

// Cuts each unbranched section of one type into the fewest equal parts of at most `longest_um`.
// Between points the membrane is a truncated cone. A soma of one point or an outline is a sphere,
// and the link from the soma to the first point of a stem has neither membrane nor resistance.
absl::StatusOr<Compartments> CutIntoCompartments(const SwcTree& tree, double longest_um);

}  // namespace truespike::internal
