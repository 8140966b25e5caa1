// The mean passage time T(x) from the voltage x, relative to rest, under jumps a at the rate r:
//
//   (x / tau) T'(x) = 1 + r (T(x + a) - T(x)),   with T = 0 from threshold up.
//
// On a grid the voltage either decays to the next node towards rest or jumps on the way. The
// chances are exact and only T(x + a) is interpolated, linearly, so the error goes with the square
// of the cell width. The elimination never subtracts, as in Grassmann, Taksar and Heyman (1985),
// and so stays accurate when firing is very rare.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "theory/parameters.h"
#include "truespike/status_macros.h"
#include "truespike/theory.h"

namespace truespike::theory {

using namespace internal::predicting;

namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kMaxNodes = 1 << 22;
constexpr double kTolerance = 1e-6;

// Voltages in jumps above rest, and times in mean gaps between inputs.
struct Problem {
  double threshold;
  double reset;
  double inputs_per_tau;
};

// Nodes that repeat from jump to jump, so that a jump leads from a node to a node. Rest, reset and
// threshold are among them, which keeps the kinks of T off the inside of cells.
class Grid {
 public:
  Grid(const Problem& problem, int refinement) {
    std::vector<double> corners = {0, Phase(problem.threshold), Phase(problem.reset), 1};
    std::ranges::sort(corners);
    for (size_t k = 0; k + 1 < corners.size(); ++k) {
      const double width = corners[k + 1] - corners[k];
      if (width < kMerged) continue;
      const int cells = static_cast<int>(std::ceil(2 * width)) * refinement;
      for (int cell = 0; cell < cells; ++cell) phases_.push_back(corners[k] + width * cell / cells);
    }
    phases_.front() = 0;
  }

  ptrdiff_t per_jump() const { return std::ssize(phases_); }

  // Node 0 is at rest.
  double At(ptrdiff_t node) const {
    const ptrdiff_t phase = (node % per_jump() + per_jump()) % per_jump();
    const ptrdiff_t jumps = (node - phase) / per_jump();
    return static_cast<double>(jumps) + phases_[phase];
  }

  ptrdiff_t NodeOf(double x) const {
    const auto next = std::ranges::lower_bound(phases_, Phase(x) - kMerged);
    return static_cast<ptrdiff_t>(std::floor(x)) * per_jump() + (next - phases_.begin());
  }

 private:
  static constexpr double kMerged = 1e-10;  // Closer corners differ by rounding alone.

  static double Phase(double x) { return x - std::floor(x); }

  std::vector<double> phases_;
};

// The chances of what happens on the way from a node to its neighbour towards rest. A jump within
// the cell counts as one from the near end or the far end, in proportion to where it starts.
struct Cell {
  Cell(double from, double to, double inputs_per_tau) {
    const double shrink = (from - to) / from;
    const double log_ratio = std::log1p(-shrink);
    no_jump = std::exp(inputs_per_tau * log_ratio);
    jump = -std::expm1(inputs_per_tau * log_ratio);
    const double power = inputs_per_tau + 1;
    far = std::clamp(-std::expm1(power * log_ratio) / (power * shrink) - no_jump, 0.0, jump);
    near = jump - far;
  }

  double no_jump;
  double jump;  // Also the mean time in the cell.
  double near;
  double far;
};

// The way down from one node to a lower one: T(upper) = time + arrives T(lower).
struct Descent {
  double time = 0;
  double arrives = 1;
  double fires = 0;  // 1 - arrives, kept apart as it may be tiny.

  Descent Then(const Descent& lower) const {
    return {time + arrives * lower.time, arrives * lower.arrives, fires + arrives * lower.fires};
  }
};

// For each node in (0, top], the descent to the node below it. A jump needs the descent over all
// the nodes that it skips. That window is split at `base`, with the part above stored for each end
// and the part below grown node by node, so that a node costs constant time.
std::vector<Descent> Descents(const Grid& grid, ptrdiff_t top, double inputs_per_tau) {
  const ptrdiff_t per_jump = grid.per_jump();
  std::vector<Descent> steps(top + 1);
  std::vector<Descent> to_base(per_jump);
  Descent from_base;
  ptrdiff_t base = top + per_jump;
  for (ptrdiff_t node = top; node > 0; --node) {
    const Cell cell(grid.At(node), grid.At(node - 1), inputs_per_tau);
    const ptrdiff_t landing = node + per_jump;
    if (landing > top) {
      steps[node] = {cell.jump, cell.no_jump, cell.jump};
      continue;
    }
    if (landing <= base) {
      base = node;
      from_base = {};
      for (ptrdiff_t k = 1; k < per_jump; ++k) to_base[k] = steps[base + k].Then(to_base[k - 1]);
    }
    const Descent far = to_base[landing - 1 - base].Then(from_base);
    const Descent near = steps[landing].Then(far);
    const double fires = cell.near * near.fires + cell.far * far.fires;
    const double leaves = cell.no_jump + fires;
    steps[node] = {(cell.jump + cell.near * near.time + cell.far * far.time) / leaves,
                   cell.no_jump / leaves, fires / leaves};
    from_base = from_base.Then(steps[node]);
  }
  return steps;
}

double SolveOn(const Grid& grid, const Problem& problem) {
  const ptrdiff_t top = grid.NodeOf(problem.threshold);
  const ptrdiff_t start = grid.NodeOf(problem.reset);
  const ptrdiff_t bottom = std::min<ptrdiff_t>(start, 0);
  const ptrdiff_t per_jump = grid.per_jump();
  // The value at `top` is the limit from below: 0 only if the drift crosses the threshold.
  std::vector<double> times(top - bottom + 1);
  const auto time = [&](ptrdiff_t node) -> double& { return times[node - bottom]; };

  if (top > 0) {
    const std::vector<Descent> steps = Descents(grid, top, problem.inputs_per_tau);
    // Rest is never reached by decay, so T(0) does not enter.
    for (ptrdiff_t node = 1; node <= top; ++node) {
      time(node) = steps[node].time + steps[node].arrives * time(node - 1);
    }
  }
  if (top >= 0) time(0) = 1 + (per_jump < top ? time(per_jump) : 0);
  // If one jump leads from rest exactly to threshold, it falls short from just below rest.
  const double step_at_rest = per_jump == top ? time(top) : 0;

  // Below rest both drift and jumps lead up, to nodes that are already known.
  for (ptrdiff_t node = std::min<ptrdiff_t>(top, 0) - 1; node >= start; --node) {
    const Cell cell(grid.At(node), grid.At(node + 1), problem.inputs_per_tau);
    const ptrdiff_t landing = node + per_jump;
    time(node) = cell.jump + cell.no_jump * time(node + 1);
    if (landing >= top) continue;
    const double far = time(landing + 1) + (landing + 1 == 0 ? step_at_rest : 0);
    time(node) += cell.near * time(landing) + cell.far * far;
  }
  return time(start);
}

// Halves the cells until Richardson's extrapolation has settled twice in a row. It works on log T,
// whose error stays small where T depends exponentially on the variance of the input.
absl::StatusOr<double> Solve(const Problem& problem) {
  const double jumps = std::max(problem.threshold, 0.0) - std::min(problem.reset, 0.0) + 1;
  double previous = kInfinity;
  double previous_second_order = kInfinity;
  double previous_estimate = kInfinity;
  double previous_change = kInfinity;
  for (int refinement = 1; jumps < kMaxNodes; refinement *= 2) {
    const Grid grid(problem, refinement);
    if (jumps * static_cast<double>(grid.per_jump()) > kMaxNodes) break;
    const double log_time = std::log(SolveOn(grid, problem));
    if (!std::isfinite(log_time)) return kInfinity;
    const double second_order = log_time + (log_time - previous) / 3;
    const double estimate = second_order + (second_order - previous_second_order) / 15;
    const double change = std::abs(estimate - previous_estimate);
    if (change < kTolerance && previous_change < 16 * kTolerance) return std::exp(estimate);
    previous = log_time;
    previous_second_order = second_order;
    previous_estimate = estimate;
    previous_change = change;
  }
  return absl::OutOfRangeError(
      "the jumps are too small for the finite-jump solution; use Siegert's, which it approaches");
}

}  // namespace

absl::StatusOr<double> FiniteJumpPassageMs(const Neuron& neuron, double jump_mv, double rate_hz) {
  TRUESPIKE_RETURN_IF_ERROR(CheckNeuron(neuron));
  TRUESPIKE_RETURN_IF_ERROR(CheckPositive("jump_mv", jump_mv));
  TRUESPIKE_RETURN_IF_ERROR(CheckPositive("rate_hz", rate_hz));
  const double gap_ms = 1000 / rate_hz;
  if (std::isinf(neuron.tau_m_ms)) {
    const double jumps = (neuron.v_threshold_mv - neuron.v_reset_mv - kTieMv) / jump_mv;
    return gap_ms * std::max(1.0, std::ceil(jumps));
  }
  const Problem problem = {.threshold = (neuron.v_threshold_mv - neuron.v_rest_mv) / jump_mv,
                           .reset = (neuron.v_reset_mv - neuron.v_rest_mv) / jump_mv,
                           .inputs_per_tau = neuron.tau_m_ms / gap_ms};
  TRUESPIKE_ASSIGN_OR_RETURN(const double gaps, Solve(problem));
  return gaps * gap_ms;
}

}  // namespace truespike::theory
