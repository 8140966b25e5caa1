// Point cells, by the pair of Dormand and Prince, of order 5 with an error estimate of order 4.
//
// Odeint steps a group of cells at once. Each has a step of its own length, so its equations are
// scaled to make that length 1, and the error is judged here, cell by cell.

#include <algorithm>
#include <boost/numeric/odeint/algebra/vector_space_algebra.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "base/span.h"
#include "methods/firing_log.h"
#include "models/cells/exact/cell_stepper.h"
#include "models/cells/exact/point_kernels.h"

namespace truespike::internal {
namespace {

namespace odeint = boost::numeric::odeint;

using Rows = std::vector<double>;

constexpr double kShortestTryMs = 1e-12;
constexpr double kLongestTryMs = 10;

// Has Odeint form its sums with vector instructions. The names are its own.
struct GroupOperations {
  template <class... Factor>
  struct Sum {
    explicit Sum(Factor... given) : factors{given...} {}

    template <class... Term>
    void operator()(Rows& sum, const Term&... terms) const {
      const double* const firsts[] = {terms.data()...};
      GroupSum(factors, firsts, sum);
    }

    std::array<double, sizeof...(Factor)> factors;
  };

  template <class... Factor>
  using scale_sum2 = Sum<Factor...>;
  template <class... Factor>
  using scale_sum3 = Sum<Factor...>;
  template <class... Factor>
  using scale_sum4 = Sum<Factor...>;
  template <class... Factor>
  using scale_sum5 = Sum<Factor...>;
  template <class... Factor>
  using scale_sum6 = Sum<Factor...>;
  template <class... Factor>
  using scale_sum7 = Sum<Factor...>;
};

// For each row, the size below which its error counts as absolute.
std::vector<double> UnitsOf(const Neurons& neurons, const CellRows& rows) {
  constexpr double kVoltageMv = 1;
  constexpr double kGate = 0.01;
  constexpr double kCalciumMmolar = 1e-5;
  constexpr double kReceptorPerPf = 0.01;
  std::vector<double> units(rows.size,
                            kReceptorPerPf * std::ranges::min(neurons.capacitance_pf().stored()));
  units[0] = kVoltageMv;
  std::fill(units.begin() + rows.gates, units.begin() + rows.calcium, kGate);
  units[rows.calcium] = kCalciumMmolar;
  return units;
}

class PointStepper final : public CellStepper {
 public:
  PointStepper(const Neurons& neurons, const Block& block)
      : CellStepper(neurons, block),
        units_(UnitsOf(neurons, rows_)),
        quartics_(4 * starts_.size()),
        parameters_(kCellGroup * (kFirstConductance + CellOf(neurons).channels.size())),
        group_quartics_(4 * kCellGroup * rows_.size) {
    for (Rows* each : {&start_, &start_slopes_, &middle_, &end_, &end_slopes_, &errors_}) {
      each->resize(kCellGroup * rows_.size);
    }
  }

  void Step(std::span<const uint16_t> cells) override {
    queue_.assign(cells.begin(), cells.end());
    for (size_t done = 0; done < queue_.size();) {
      const size_t count = std::min(kCellGroup, queue_.size() - done);
      // Spare lanes repeat a cell, so that they hold nothing that is slow to compute with.
      for (size_t lane = 0; lane < kCellGroup; ++lane) {
        Load(queue_[done + std::min(lane, count - 1)], lane);
      }
      TryGroup();
      for (size_t lane = 0; lane < count; ++lane) {
        const uint16_t cell = queue_[done++];
        if (!Settle(cell, lane)) queue_.push_back(cell);
      }
    }
  }

  void StateAfter(uint16_t cell, Time span, std::span<double> state) const override {
    const double share = span.ms() / steps_[cell].length.ms();
    const std::span<const double> from = start(cell);
    const double* c = &quartics_[size_t{4} * cell * rows_.size];
    for (size_t row = 0; row < rows_.size; ++row, c += 4) {
      const double value =
          from[row] + share * (c[0] + share * (c[1] + share * (c[2] + share * c[3])));
      state[row] = std::abs(value) < kNegligible ? 0 : value;
    }
  }

  double CapacitancePf(uint16_t cell) const override {
    return neurons_.capacitance_pf()[first_ + cell];
  }

 private:
  void Load(uint16_t cell, size_t lane) {
    CellStep& step = steps_[cell];
    step.length = NearestSpan(step.try_ms);
    const std::span<const double> from = start(cell);
    for (size_t row = 0; row < rows_.size; ++row) start_[row * kCellGroup + lane] = from[row];
    double* const parameters = &parameters_[lane];
    parameters[kStepLengthMs * kCellGroup] = step.length.ms();
    parameters[kInverseCapacitancePf * kCellGroup] = 1 / CapacitancePf(cell);
    parameters[kInjectedPa * kCellGroup] = step.injected_pa;
    size_t row = kFirstConductance;
    for (const Channel& channel : CellOf(neurons_).channels) {
      parameters[row++ * kCellGroup] = neurons_.columns[channel.column].values[first_ + cell];
    }
  }

  void TryGroup() {
    const auto system = [&](const Rows& state, Rows& slopes, double /*share*/) {
      GroupSlopes(CellOf(neurons_), rows_, parameters_.data(), state.data(), slopes.data());
    };
    system(start_, start_slopes_, 0);
    method_.do_step(system, start_, start_slopes_, 0.0, end_, end_slopes_, 1.0, errors_);
    method_.calc_state(0.5, middle_, start_, start_slopes_, 0.0, end_, end_slopes_, 1.0);
    JudgeGroup({start_.data(), start_slopes_.data(), middle_.data(), end_.data(),
                end_slopes_.data(), errors_.data()},
               units_, neurons_.tolerance, excesses_.data(), factors_.data(),
               group_quartics_.data());
  }

  // False if the cell must try a shorter step.
  bool Settle(uint16_t cell, size_t lane) {
    CellStep& step = steps_[cell];
    step.next_try_ms = std::clamp(step.try_ms * factors_[lane], kShortestTryMs, kLongestTryMs);
    if (excesses_[lane] > 1) {
      step.failure = step.try_ms <= kShortestTryMs ? FiringLog::kTooStiff : nullptr;
      step.try_ms = step.next_try_ms;
      return step.failure != nullptr;
    }
    double* const quartics = &quartics_[size_t{4} * cell * rows_.size];
    for (size_t i = 0; i < size_t{4} * rows_.size; ++i) {
      quartics[i] = group_quartics_[i * kCellGroup + lane];
    }
    step.v_mv = {start(cell)[0], quartics[0], quartics[1], quartics[2], quartics[3]};
    step.failure = nullptr;
    return true;
  }

  std::vector<double> units_;
  std::vector<double> quartics_;  // By cell and row, the four coefficients beyond the start.
  std::vector<uint16_t> queue_;

  odeint::runge_kutta_dopri5<Rows, double, Rows, double, odeint::vector_space_algebra,
                             GroupOperations>
      method_;
  Rows parameters_;
  Rows start_;
  Rows start_slopes_;
  Rows middle_;
  Rows end_;
  Rows end_slopes_;
  Rows errors_;
  Rows group_quartics_;
  std::array<double, kCellGroup> excesses_{};
  std::array<double, kCellGroup> factors_{};
};

}  // namespace

std::unique_ptr<CellStepper> MakePointStepper(const Neurons& neurons, const Block& block) {
  return std::make_unique<PointStepper>(neurons, block);
}

}  // namespace truespike::internal
