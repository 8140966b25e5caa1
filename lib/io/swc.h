#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace truespike::internal {

// A point of a reconstructed cell.
struct SwcPoint {
  static constexpr uint64_t kSoma = 1;
  static constexpr uint64_t kAxon = 2;

  uint64_t id = 0;
  uint64_t type = 0;
  double x_um = 0;
  double y_um = 0;
  double z_um = 0;
  double radius_um = 0;
  std::vector<size_t> children{};  // Indices, by rising id.
};

double DistanceUm(const SwcPoint& a, const SwcPoint& b);

// One tree. The root is a point of the soma, and so is the parent of every other such point.
struct SwcTree {
  std::vector<SwcPoint> points;  // By rising id.
  size_t root = 0;
  // If the points of the soma trace its outline: the radius of the sphere that stands for it.
  std::optional<double> outline_radius_um{};
  std::vector<std::string> notes{};  // What was assumed or left out, for the user to read.
};

// Reads a table with the columns id, type, x, y, z, radius and parent, with rows in any order.
// The result is the tree that holds the soma, wherever the file has its root.
absl::StatusOr<SwcTree> ReadSwc(const std::filesystem::path& file);

}  // namespace truespike::internal
